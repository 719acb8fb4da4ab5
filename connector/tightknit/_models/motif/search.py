"""Maximal motif cliques."""

from collections.abc import Mapping
from typing import Annotated, Unpack

import numpy as np

from tightknit._engine.sets import SetSearch
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.parts import Parts
from tightknit._models.algorithm import algorithm
from tightknit._models.enumeration import EnumerationOptions, enumerate_sets
from tightknit._models.motif import bicliques
from tightknit._models.motif.matching import check_types, explain_no_result, label_nodes, read_minimums
from tightknit._models.motif.pattern import parse
from tightknit._models.motif.tables import Tables, tabulate
from tightknit._results.communities import Communities, Scoring
from tightknit._support.options import Option
from tightknit_kernels.graph import cores, renumber
from tightknit_kernels.motif import layered, maximal, pruning
from tightknit_kernels.motif.shape import Problem
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Adjacency, Sets


@algorithm
def motif_cliques(
    graph: Graph,
    *,
    motif: Annotated[
        str,
        Option(
            "A connected Cypher pattern of 2 to 7 labelled nodes, such as (:Person)-[:ACTED_IN]->(:Movie). A choice of"
            " labels, as in (:Card|Phone), is one role."
        ),
    ],
    min_per_label: Annotated[
        Mapping[str, int] | None,
        Option(
            "The fewest members with each of these labels, or choices such as Card|Phone. Default: as many as the motif"
            " has.",
            kind="counts",
            rule=lambda options: read_minimums(parse(options["motif"]), options["min_per_label"]),
        ),
    ] = None,
    **options: Unpack[EnumerationOptions],
) -> Communities:
    """Find the groups that are complete for a pattern, and to which nobody can be added. Largest first.

    Pick, from a group, any nodes that have the same labels as the motif's: they contain the motif (Hu, Cheng, Chang,
    Sankar, Fang and Lam, "Discovering Maximal Motif Cliques in Large Heterogeneous Information Networks", 2019). Roles
    go by label, so if two roles share one, every two such members must fit them. There can be exponentially many
    results; `min_per_label` drops the trivial ones.

    >>> import networkx, tightknit as tk
    >>> graph = tk.Graph.from_networkx(networkx.complete_bipartite_graph(2, 3), labels="bipartite")
    >>> [group.members for group in tk.motif_cliques(graph, motif="(:`0`)--(:`1`)")]
    [(0, 1, 2, 3, 4)]

    Returns:
        Communities whose memberships have a `label`. `complete` is False if `limit` or `timeout` cut the search short.

    Raises:
        InputError: The pattern cannot be read, it names a label or type that the graph lacks, a node carries the
            labels of two roles, or `containing` names an unknown node.
        MemoryLimitError: The results would need more than `max_memory`.
    """
    pattern, parts = parse(motif), parts_of(graph)
    least = read_minimums(pattern, min_per_label)
    tables = tabulate(pattern, parts.kinds.table, least)
    labels, label_names = label_nodes(parts, tables.names)
    check_types(parts, pattern)
    return enumerate_sets(
        graph,
        lambda required: _prepare(parts, tables, labels, required),
        Scoring(node_columns={"label": label_names}),
        options,
        lambda: explain_no_result(parts, pattern, labels, least),
    )


def _prepare(parts: Parts, tables: Tables, labels: np.ndarray, required: np.ndarray) -> SetSearch:
    """Prune the nodes that can play no role, and put the rest in degeneracy order, after any that are required."""

    def link(order: np.ndarray) -> layered.Layered:
        return layered.link(parts.adjacency, parts.kinds.codes, labels, tables.grading, order)

    usable = labels >= 0
    if len(required):
        usable = _within(parts, usable, required[0], tables.radii[labels[required[0]]])
    nodes = np.flatnonzero(usable)
    graph, is_biclique = link(nodes.astype(np.int32)), bicliques.is_biclique(tables.shape)
    if is_biclique and len(required) and usable[required].all():
        nodes = nodes[bicliques.around(_plain(graph), graph.labels, np.searchsorted(nodes, required))]
        graph = link(nodes.astype(np.int32))
    kept = pruning.playable(graph, tables.role_labels, tables.needs)
    core = renumber.renumber(_plain(graph), kept)
    if is_biclique and np.isin(required, nodes[kept]).all():  # Every maximal biclique that is left then holds them.
        search = bicliques.search(core.adjacency, graph.labels[kept], tables.shape, nodes[kept])
        if search is not None:
            return search
    order = nodes[kept[cores.peel(core.adjacency)[0]]].astype(np.int32)
    del graph, core
    root_count = len(order)
    if len(required):
        others = order[~np.isin(order, required)]
        root_count = int(len(others) + len(required) == len(order))
        order = np.concatenate([required, others]) if root_count else order[:0]
    graph = link(order)
    reach = np.zeros(0, np.int32) if tables.shape.pairwise else pruning.count_reach(graph)
    return SetSearch(maximal.search, Problem(graph, tables.shape, reach, len(required)), order, root_count)


def _plain(graph: layered.Layered) -> Adjacency:
    return Adjacency(graph.offsets[:: graph.label_count].copy(), graph.neighbours)


def _within(parts: Parts, usable: np.ndarray, centre: int, radius: int) -> np.ndarray:
    """Mark the usable nodes that so many hops among them lead to."""
    reached, frontier = np.zeros(len(usable), bool), np.array([centre], np.int64)
    for _ in range(radius):
        reached[frontier] = True
        neighbours = arrange.take(Sets(*parts.adjacency), frontier).members
        frontier = np.unique(neighbours[usable[neighbours] & ~reached[neighbours]]).astype(np.int64)
    reached[frontier] = True
    return reached & usable
