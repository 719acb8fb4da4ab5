"""`containing` is a shortcut: for every algorithm that takes it, it gives what filtering the full result gives."""

import itertools
import random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tightknit as tk
from support.datasets import real_graph
from support.graphs import member_sets
from support.motifs import random_pattern
from tightknit._catalog import ALGORITHMS, describe

pytestmark = pytest.mark.kernels

# By parameter, so that a new algorithm is tested as soon as it is in the catalogue.
VALUES = {
    "min_size": [1, 2, 3, 4],
    "k": [2, 3, 4],
    "gamma": [0.5, 0.6, 0.75, 1],
    "min_probability": [0.05, 0.4, 0.8],
    "min_chi_square": [0, 1, 2.5],
    "max_adjusted_p_value": [1],
    "permutations": [3],
}


def random_graph(chance):
    """Return a long thin graph, a tree with a few chords or a dense one. Only the first two have distant nodes."""
    count = chance.randint(4, 13)
    graph, reach = nx.empty_graph(count), chance.choice([1, 2, count])
    graph.add_edges_from((chance.randrange(max(node - reach, 0), node), node) for node in range(1, count - 1))
    density = chance.choice([0, 0.08, 0.2, 0.6])
    graph.add_edges_from(pair for pair in itertools.combinations(graph, 2) if chance.random() < density)
    for node, label in enumerate(chance.sample(["A", "B", *chance.choices("AB", k=count - 2)], count)):
        graph.nodes[node]["label"] = label
    for edge in graph.edges:
        graph.edges[edge]["p"] = chance.choice([0.5, 0.9, 1])
    return tk.Graph.from_networkx(graph, labels="label", probability="p")


def check_against_filtering(function, graph, arguments, choices):
    whole = {frozenset(each): each.scores for each in function(graph, **arguments)}
    for required in choices(sorted(map(sorted, whole))):
        found = function(graph, **arguments, containing=required)
        assert found.complete
        assert member_sets(found) == {nodes for nodes in whole if nodes.issuperset(required)}, (arguments, required)
        for each in found:
            assert each.scores == pytest.approx(whole[frozenset(each)], nan_ok=True)


@pytest.mark.filterwarnings("ignore::tightknit.TightknitWarning")
@pytest.mark.parametrize("name", [name for name in ALGORITHMS if describe(name).takes("containing")])
@given(chance=st.integers(0, 2**32).map(random.Random))
def test_containing_equals_filtering(name, chance):
    algorithm, graph = describe(name), random_graph(chance)
    arguments = {option: chance.choice(values) for option, values in VALUES.items() if algorithm.takes(option)}
    if algorithm.takes("motif"):
        arguments["motif"] = str(random_pattern(chance, chance.randint(2, 4), "AB", typed=False))

    def choices(results):
        nodes = range(graph.node_count)
        yield from ([node] for node in chance.sample(nodes, 3))
        yield chance.sample(nodes, 2)
        for members in chance.sample(results, min(len(results), 2)):
            yield chance.sample(members, chance.randint(1, len(members)))

    check_against_filtering(algorithm.function, graph, arguments | {"threads": 1}, choices)


@pytest.mark.parametrize("containing", [["ann"], ["bob"], ["ann", "bob"], ["p1"]])
def test_members_can_be_further_apart_than_the_motif_is_wide(containing):
    path = nx.path_graph(["ann", "p1", "p2", "bob"])
    nx.set_node_attributes(path, {"ann": "Author", "p1": "Paper", "p2": "Paper", "bob": "Author"}, "label")
    graph = tk.Graph.from_networkx(path, labels="label")
    found = tk.motif_cliques(graph, motif="(:Author)--(:Paper)--(:Paper)", containing=containing)
    assert member_sets(found) == {frozenset(path)}


def test_motif_cliques_on_a_real_graph():
    def choices(results):
        return [[node] for node in random.Random(0).sample(sorted({node for each in results for node in each}), 30)]

    check_against_filtering(tk.motif_cliques, real_graph("yeast"), {"motif": "(:L0)--(:L3)--(:L3)"}, choices)
