"""The ways of supplying probabilities, as the uncertain models see them."""

import math

import numpy as np
import pandas as pd
import pytest

import tightknit as tk
from support.graphs import member_sets

CALLS = [
    (tk.uncertain_cliques, {}),
    (tk.maximum_uncertain_clique, {}),
    (tk.uncertain_core, {"k": 2}),
    (tk.top_k_core, {"k": 2}),
    (tk.uncertain_core_numbers, {}),
]


def triangle(values, extra=(), **options):
    rows = [*zip("abc", "bca", values, strict=True), *extra]
    return tk.Graph.from_pandas(pd.DataFrame(rows, columns=["source", "target", "value"]), **options)


def probability_of(graph):
    (clique,) = tk.uncertain_cliques(graph, min_probability=1e-9)
    return clique.scores["probability"]


def test_scores_are_scaled():
    assert probability_of(triangle([1000, 500, 200], probability="value", scale=1000)) == pytest.approx(0.1)
    with pytest.raises(tk.InputError, match="scale=1000"):
        triangle([1000, 500, 200], probability="value")


def test_weights_are_summed_and_then_turned_into_probabilities():
    graph = triangle([1, 2, 3], [("b", "a", 4)], weight="value", weight_scale=2)
    assert probability_of(graph) == pytest.approx(math.prod(1 - math.exp(-weight / 2) for weight in (5, 2, 3)))


def test_the_weight_may_be_the_number_of_relationships():
    graph = triangle([9, 9, 9], [("b", "a", 9), ("a", "b", 9)], aggregate="count", weight_scale=2)
    assert probability_of(graph) == pytest.approx(math.prod(1 - math.exp(-weight / 2) for weight in (3, 1, 1)))


@pytest.mark.parametrize(("aggregate", "expected"), [(None, 0.8), ("min", 0.2), ("mean", 0.5)])
def test_parallel_probabilities(aggregate, expected):
    graph = triangle([0.2, 1, 1], [("b", "a", 0.8)], probability="value", aggregate=aggregate)
    assert probability_of(graph) == pytest.approx(expected)


def test_min_weight_filters_edges_for_any_model():
    graph = triangle([1, 2, 3], weight="value", weight_scale=1, min_weight=2)
    expected = {frozenset("bc"), frozenset("ac")}
    assert member_sets(tk.maximal_cliques(graph, min_size=2)) == expected
    assert member_sets(tk.uncertain_cliques(graph, min_size=2, min_probability=1e-9)) == expected


@pytest.mark.parametrize("options", [{"probability": "value"}, {"weight": "value", "weight_scale": 1}])
def test_zero_means_no_edge(options):
    graph = triangle([0, 1, 1], **options)
    assert (graph.edge_count, graph.filtered_edges) == (2, 1)
    assert tk.maximum_uncertain_clique(graph, min_probability=1e-300).sizes.tolist() == [2]


def test_one_is_exact():
    assert len(tk.uncertain_cliques(triangle([1, 1, 1], probability="value"), min_probability=1)) == 1
    assert len(tk.uncertain_cliques(triangle([1, 1, 1 - 1e-11], probability="value"), min_probability=1)) == 0


def test_a_float32_threshold_is_the_decimal_that_it_prints_as():
    assert len(tk.uncertain_cliques(triangle([0.1, 1, 1], probability="value"), min_probability=np.float32(0.1))) == 1


@pytest.mark.parametrize(("function", "arguments"), CALLS)
def test_a_graph_without_probabilities_is_told_how_to_get_them(function, arguments):
    with pytest.raises(tk.InputError, match=r"has weights but no edge probabilities.*probability=.*weight_scale="):
        function(triangle([1, 2, 3], weight="value"), min_probability=0.5, **arguments)


@pytest.mark.parametrize(("function", "arguments"), CALLS)
@pytest.mark.parametrize("threshold", [0, 1.5, -1, math.nan, "0.5", None])
def test_the_threshold_is_checked(function, arguments, threshold):
    with pytest.raises(tk.InputError, match="min_probability must be a number above 0 and at most 1"):
        function(triangle([1, 1, 1], probability="value"), min_probability=threshold, **arguments)


def test_sizes_beyond_any_graph_find_nothing():
    graph = triangle([1, 1, 1], probability="value")
    assert len(tk.uncertain_cliques(graph, min_size=2**62, min_probability=0.5)) == 0
    assert tk.uncertain_core(graph, k=2**62, min_probability=0.5).node_count == 0
    with pytest.raises(tk.InputError, match="k must be a whole number of at least 0"):
        tk.top_k_core(graph, k=-1, min_probability=0.5)
