import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tightknit as tk
from support.graphs import as_if_large

pytestmark = pytest.mark.filterwarnings("error::tightknit.TightknitWarning")

CORRELATIONS = pd.DataFrame([[1, 0.9, 0.5], [0.9, 1, -0.7], [0.5, -0.7, 1]], [*"abc"], [*"abc"])
MATRIX = CORRELATIONS.stack().rename_axis(["source", "target"]).reset_index(name="r")


def weights(graph):
    return {"".join(sorted(ends)): value for *ends, value in graph.to_networkx().edges(data="weight")}


def from_file(folder, **options):
    MATRIX.to_csv(folder / "r.csv", index=False)
    return tk.read_graph(folder / "r.csv", **options)


def from_networkx(kind):
    return lambda _, **options: tk.Graph.from_networkx(
        nx.from_pandas_edgelist(MATRIX, edge_attr="r", create_using=kind), **options
    )


WAYS = [lambda _, **options: tk.Graph.from_pandas(MATRIX, **options), from_file]
WAYS += [from_networkx(nx.DiGraph), from_networkx(nx.MultiGraph)]


@pytest.mark.parametrize("make", WAYS)
def test_a_matrix_is_summed_with_a_warning(make, tmp_path):
    with pytest.warns(tk.TightknitWarning, match="3 of 3 pairs .* doubles them. Pass aggregate='max'"):
        assert weights(make(tmp_path, weight="r", min_weight=0.85)) == {"ab": 1.8, "ac": 1}
    assert weights(make(tmp_path, weight="r", min_weight=0.85, aggregate="max")) == {"ab": 0.9}
    assert weights(make(tmp_path, weight="r", min_weight=0.85, aggregate="sum")) == {"ab": 1.8, "ac": 1}


@pytest.mark.parametrize(("mirrored", "shift", "warns"), [(1000, 0, 1), (950, 1e-15, 1), (600, 0, 0), (1000, 0.1, 0)])
def test_only_nearly_all_pairs_with_equal_weights_warn(recwarn, mirrored, shift, warns):
    there = pd.DataFrame({"source": range(1000), "target": range(1, 1001), "w": np.linspace(0, 1, 1000)})
    back = there.rename(columns={"source": "target", "target": "source"}).sample(mirrored, random_state=0)
    with as_if_large():
        tk.Graph.from_pandas(pd.concat([there, back.assign(w=back.w + shift)]), weight="w")
        tk.Graph.from_pandas(pd.concat([there, there]), weight="w")  # Parallel, but not opposite.
    assert len(recwarn) == warns


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ([-1, -2], {}, {}),
        ([-1, 1.25], {}, {}),
        ([-1, 1.75], {"aggregate": "mean"}, {}),
        ([-1, 3], {"aggregate": "min"}, {}),
        ([-1, 3], {"aggregate": "max"}, {"ab": 3}),
        ([-1e6, -2], {"weight_scale": 1}, {}),
    ],
)
def test_negative_weights_that_are_dropped_anyway(values, options, expected):
    table = pd.DataFrame({"source": [*"aacc"], "target": [*"bbdc"], "w": [*values, 1, -1]})
    assert weights(tk.Graph.from_pandas(table, weight="w", min_weight=0.5, **options)) == expected | {"cd": 1}


@pytest.mark.parametrize("min_weight", [None, 0.5])
def test_a_default_stands_in_for_a_negative_weight_whatever_the_minimum(min_weight):
    table = pd.DataFrame({"source": ["a"], "target": ["b"], "w": [-1]})
    with pytest.warns(tk.TightknitWarning, match="The default 9 replaced w"):
        assert weights(tk.Graph.from_pandas(table, weight="w", min_weight=min_weight, default=9)) == {"ab": 9}


@pytest.mark.parametrize(("min_weight", "named"), [(None, "-5.* 2 of 3"), (0.5, "-1.* 1 of 3")])
def test_a_negative_weight_that_would_count_is_an_error(min_weight, named):
    table = pd.DataFrame({"source": [*"caa"], "target": [*"dbb"], "w": [-5, -1, 3]})
    with pytest.raises(tk.InputError, match=f"has w {named} .*min_weight="):
        tk.Graph.from_pandas(table, weight="w", min_weight=min_weight)
