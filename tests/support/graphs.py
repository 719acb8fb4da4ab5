"""Small graphs for tests, and ways to cut a search as finely as it can be cut."""

import contextlib
import itertools
from unittest import mock

import networkx as nx
from hypothesis import strategies as st

from tightknit._engine.tasks import PACING, Pacing
from tightknit_kernels import parallel
from tightknit_kernels.graph import sieve


@st.composite
def small_graphs(draw, most_nodes=10):
    """Draw a NetworkX graph on 0 to n - 1, of any density."""
    count, percent = draw(st.integers(0, most_nodes)), draw(st.sampled_from([50, 70, 85, 30, 100]))
    chance = draw(st.randoms(use_true_random=True))
    graph = nx.empty_graph(count)
    graph.add_edges_from(pair for pair in itertools.combinations(range(count), 2) if chance.random() * 100 < percent)
    return graph


def moon_moser(triples):
    """Return the graph with the most maximal cliques for its size: 3 ** triples."""
    return nx.complete_multipartite_graph(*[3] * triples)


def member_sets(communities):
    """Return the results as a set of frozensets, having checked that none is there twice."""
    sets = [frozenset(community) for community in communities]
    assert len(sets) == len(set(sets))
    return set(sets)


def maximal_only(sets):
    sets = set(sets)
    return {one for one in sets if not any(one < other for other in sets)}


@contextlib.contextmanager
def as_if_large(threads=1):
    """Treat every graph as a large one: build it in buckets, sieve it, and order it in pieces."""
    with (
        parallel.setting(parallel.GRAIN, 1),
        parallel.setting(parallel.THREADS, threads),
        mock.patch.multiple(sieve, _LARGE_GRAINS=0, _MOST_KEPT=1),
    ):
        yield


sizes_of_graph = st.sampled_from([contextlib.nullcontext, as_if_large])


@contextlib.contextmanager
def finely_split(steps=1, time_slice=0.0):
    """Pause every kernel after so many steps, and split whatever is left."""
    with parallel.setting(PACING, Pacing(steps=steps, time_slice=time_slice, always_split=True)), as_if_large():
        yield


def finely_unfolded(steps=1):
    """As `finely_split`, but with time enough to unfold frames, so that unrelated frames share a task."""
    return finely_split(steps, time_slice=0.002)
