"""Every public algorithm, by name. The package's exports, the CLI, job files and requests all read this table."""

import importlib
from collections.abc import Callable
from typing import Any, NamedTuple


class Entry(NamedTuple):
    """Where an algorithm lives, and a line that describes it without importing it."""

    module: str
    summary: str


ALGORITHMS = {
    "maximal_cliques": Entry("cliques", "Groups in which everyone is linked to everyone."),
    "maximum_clique": Entry("cliques", "One largest clique."),
    "core_numbers": Entry("cores", "How deep in the graph's dense part each node lies."),
    "truss_numbers": Entry("cores", "How well each edge is backed by triangles."),
    "significant_cliques": Entry("significant", "Cliques whose mix of labels is unusual."),
    "significant_core": Entry("significant_cores", "The nodes that could be in a significant clique."),
    "significant_truss": Entry("significant_cores", "The edges that could be in a significant clique."),
    "uncertain_cliques": Entry("uncertain", "Cliques that are likely enough, given edge probabilities."),
    "maximum_uncertain_clique": Entry("uncertain", "One largest clique that is likely enough."),
    "uncertain_core": Entry("uncertain_cores", "The nodes likely to have k neighbours among themselves."),
    "uncertain_core_numbers": Entry("uncertain_cores", "Core numbers under edge probabilities."),
    "top_k_core": Entry("uncertain_cores", "The nodes whose k best edges are likely together."),
    "quasi_cliques": Entry("quasi", "Groups in which everyone is linked to most of the others."),
    "motif_cliques": Entry("motif", "Groups of several kinds of node, complete for a Cypher pattern."),
    "count_cliques": Entry("counting", "Exact numbers of cliques, by size."),
    "count_defective_cliques": Entry("counting", "Exact numbers of cliques that lack a few edges in all."),
    "count_plexes": Entry("counting", "Exact numbers of groups whose members each lack a few edges."),
    "cohesion_profile": Entry("profile", "How cliques compare with near-cliques, size by size."),
    "spectral_communities": Entry("spectral", "A partition that cuts few small dense subgraphs."),
}


def load(name: str) -> Callable[..., Any]:
    """Import the algorithm of that name."""
    return getattr(importlib.import_module(f"tightknit._models.{ALGORITHMS[name].module}"), name)
