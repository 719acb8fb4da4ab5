"""Small graphs for tests, and ways to cut a search as finely as it can be cut."""

import contextlib
import itertools

import networkx as nx
from hypothesis import strategies as st

from tightknit._engine.tasks import PACING, Pacing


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
def finely_split(steps=1, time_slice=0.0):
    """Pause every kernel after so many steps, and split whatever is left."""
    token = PACING.set(Pacing(steps=steps, time_slice=time_slice, always_split=True))
    try:
        yield
    finally:
        PACING.reset(token)


def finely_unfolded(steps=1):
    """As `finely_split`, but with time enough to unfold frames, so that unrelated frames share a task."""
    return finely_split(steps, time_slice=0.002)
