"""Every public algorithm, by name. The command line, job files and requests all read this table."""

import importlib
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from tightknit._errors import InputError
from tightknit._support.messages import suggest
from tightknit._support.options import Parameters, parameters_of

# A line that describes each without importing it.
ALGORITHMS = {
    "maximal_cliques": "Groups in which everyone is linked to everyone.",
    "maximum_clique": "One largest clique.",
    "clique_percolation": "Overlapping communities, made of cliques that share all but one node.",
    "k_core": "The nodes that have k neighbours among themselves.",
    "k_truss": "The edges that are in k - 2 triangles among themselves.",
    "core_numbers": "How deep in the graph's dense part each node lies.",
    "truss_numbers": "How well each edge is backed by triangles.",
    "enriched_cliques": "Cliques whose members are more alike than chance allows.",
    "significant_cliques": "Cliques whose mix of labels is unusual.",
    "significant_core": "The nodes that could be in a significant clique.",
    "significant_truss": "The edges that could be in a significant clique.",
    "uncertain_cliques": "Cliques that are likely enough, given edge probabilities.",
    "maximum_uncertain_clique": "One largest clique that is likely enough.",
    "uncertain_core": "The nodes likely to have k neighbours among themselves.",
    "uncertain_core_numbers": "Core numbers under edge probabilities.",
    "top_k_core": "The nodes whose k best edges are likely together.",
    "quasi_cliques": "Groups in which everyone is linked to most of the others.",
    "motif_cliques": "Groups of several kinds of node, complete for a Cypher pattern.",
    "count_cliques": "Exact numbers of cliques, by size.",
    "estimate_cliques": "Estimated numbers of cliques, where counting takes too long.",
    "count_defective_cliques": "Exact numbers of cliques that lack a few edges in all.",
    "count_plexes": "Exact numbers of groups whose members each lack a few edges.",
    "cohesion_profile": "How cliques compare with near-cliques, size by size.",
    "spectral_communities": "A partition that cuts few small dense subgraphs.",
}


class Algorithm(NamedTuple):
    """What an algorithm's signature says."""

    name: str
    function: Callable[..., Any]
    parameters: Parameters  # all but the graph
    returns: type

    def takes(self, option: str) -> bool:
        return any(each.name == option for each in self.parameters)


def describe(name: str) -> Algorithm:
    """Import the algorithm of that name, and describe it."""
    if name not in ALGORITHMS:
        raise InputError(f"There is no algorithm {name!r}.{suggest(name, ALGORITHMS)}")
    function = getattr(importlib.import_module("tightknit"), name)
    return Algorithm(name, function, parameters_of(function), inspect.signature(function).return_annotation)
