"""Compile every kernel by using it: each algorithm, with each option that leads to other code, on a small graph.

Run as a program, it is the second process of `_engine/precompile.py`.
"""

import contextlib
import functools
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tightknit._catalog import describe
from tightknit._cli.results import whole_frame
from tightknit._engine.precompile import GRAPHS, mark_compiled
from tightknit._errors import InputError, TightknitWarning
from tightknit._graph.graph import Graph
from tightknit._models.cliques import maximal_cliques
from tightknit._models.cores import truss_numbers
from tightknit._models.uncertain_cores import uncertain_core
from tightknit._neo4j.store.numbering import predecessors
from tightknit._results.communities import Communities
from tightknit._samples.proteins import sample_graph
from tightknit._support.options import Parameter
from tightknit_kernels import parallel
from tightknit_kernels.toolkit.arrays import Sets

# Values that suit the sample graph. A required parameter that is not here gets the value for its kind.
_REQUIRED = {
    "gamma": 0.8,
    "min_size": 6,
    "sizes": 5,
    "min_probability": 0.1,
    "min_chi_square": 0.1,
    "motif": "(d:Drug)-[:TARGETS]->(p:Protein)-[:INTERACTS]-(q:Protein)",
}
_BY_KIND = {"int": 3, "float": 0.5}
_OPTIONAL: dict[str, list[Any]] = {
    "containing": [["proteasome-1"]],
    "top": [1],
    "limit": [1],
    "sizes": [[3, 4, 5]],
    "missing": [0, 2],
    "permutations": [19],
    "min_chi_square": [0.1],
    "min_per_label": [2],
    "motif": ["(:Drug)--(:Protein)"],
}


def warm_graphs() -> None:
    """Build a graph in each way that has code of its own."""
    sample = sample_graph()
    for options in ({}, {"aggregate": "count"}, {"weight": "experiments", "weight_scale": 2, "min_weight": 2}):
        sample.to_graph(**options)
    Graph.from_pandas(sample.edges)
    Graph.from_pandas(sample.edges, through="target")
    mark_compiled(GRAPHS)


def warm_writing() -> None:
    """Pair communities with those of an earlier write."""
    sets = Sets.from_sizes(np.array([3]), np.arange(3, dtype=np.int32))
    predecessors(sets, sets, sets.sizes)


def warm_large_graphs() -> None:
    """Prepare a small, sparse graph in the ways that only a large one calls for."""
    path = pd.DataFrame({"source": [2, *range(99)], "target": range(100), "chance": 0.5})
    graph = Graph.from_pandas(path, probability="chance")
    with parallel.setting(parallel.GRAIN, 1):
        truss_numbers(graph)
        uncertain_core(graph, k=2, min_probability=0.1)


def warm_algorithm(name: str) -> None:
    """Run an algorithm as it is, then with one option changed at a time, and use each result in every way."""
    description = describe(name)
    usual = {
        each.name: _REQUIRED.get(each.name, _BY_KIND.get(each.kind)) for each in description.parameters if each.required
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TightknitWarning)
        _use(description.function(_graph(), **usual))
        for parameter in description.parameters:
            for value in _other_values(parameter):
                with contextlib.suppress(InputError):  # Not every value suits every algorithm.
                    _use(description.function(_graph(), **{**usual, parameter.name: value}))
        if name in _ALSO_ON:
            _use(description.function(_ALSO_ON[name](), **usual))
    mark_compiled(name)


@functools.cache
def _graph() -> Graph:
    return sample_graph().to_graph(weight="experiments", probability="confidence")


def _dense_graph() -> Graph:
    pairs = [(low, high) for high in range(12) for low in range(high) if low // 3 != high // 3]
    return Graph.from_pandas(pd.DataFrame(pairs, columns=["source", "target"]))


# Graphs that lead to kernels which the usual one does not reach.
_ALSO_ON = {"maximum_clique": _dense_graph, "enriched_cliques": lambda: sample_graph().to_graph(labels="function")}


def _other_values(parameter: Parameter) -> Iterator[Any]:
    yield from parameter.choices
    yield from _OPTIONAL.get(parameter.name, ())
    if parameter.kind == "bool":
        yield not parameter.default


def _use(result: Any) -> None:
    whole_frame(result)
    if isinstance(result, Communities):
        for communities in (result, result.merge()):
            communities.to_frame()
            communities.memberships()


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if sys.argv[1] == GRAPHS:  # Building a graph, ordering it and scoring results are much the same for all.
        maximal_cliques(_graph()).to_frame()
    else:
        warm_algorithm(sys.argv[1])
