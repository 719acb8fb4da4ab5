import io

import matplotlib
import networkx as nx
import pytest
from matplotlib import pyplot

import tightknit as tk
from tightknit._drawing.charts import totals_chart

matplotlib.use("agg")

NAMES = ["<b>a</b>", r"$\nonsense$", "c", "d"]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def graph():
    plain = nx.complete_graph(NAMES)
    nx.add_cycle(plain, ["d", "e", "f"])
    nx.set_node_attributes(plain, {node: r"_$\x$" if node in NAMES else "<i>" for node in plain}, "team")
    return tk.Graph.from_networkx(plain, labels="team")


def rendered(ax):
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax


def test_a_graph_is_drawn_with_its_names_and_labels_as_typed(graph):
    ax = rendered(graph.plot())
    edges, nodes = ax.collections
    assert (len(edges.get_segments()), len({tuple(colour) for colour in nodes.get_facecolors()})) == (9, 2)
    assert set(NAMES) <= {text.get_text() for text in ax.texts}
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [r"_$\x$", "<i>"]


def test_a_large_graph_shows_its_densest_part_and_says_so():
    ax = tk.Graph.from_networkx(nx.lollipop_graph(20, 2_000)).plot()
    edges, nodes = ax.collections
    assert len(nodes.get_offsets()) == 200
    assert len(edges.get_segments()) >= 190
    assert "the densest 200" in ax.texts[0].get_text()


def test_communities_are_drawn_best_first_on_the_axes_given(graph):
    ax = pyplot.subplots()[1]
    assert rendered(tk.maximal_cliques(graph).plot(ax=ax)) is ax
    assert [len(each.get_offsets()) for each in ax.collections[1::2]] == [4, 3]
    assert len(tk.maximal_cliques(graph).plot(top=1).collections) == 2


@pytest.mark.parametrize(("algorithm", "bars"), [("core_numbers", {2: 2, 3: 4}), ("truss_numbers", {3: 3, 4: 6})])
def test_values_are_a_histogram(graph, algorithm, bars):
    ax = rendered(getattr(tk, algorithm)(graph).plot())
    assert {round(bar.get_center()[0]): bar.get_height() for bar in ax.patches} == bars


def test_counts_are_drawn_at_any_magnitude(graph):
    assert rendered(tk.count_cliques(graph, sizes=[3, 4, 5]).plot()).lines[0].get_xdata().tolist() == [3, 4]
    assert rendered(totals_chart({3: 10, 4: 10**5000})).lines[0].get_ydata().tolist() == pytest.approx([1, 5000])


@pytest.mark.parametrize("algorithm", [None, "maximal_cliques", "core_numbers", "truss_numbers", "count_cliques"])
def test_everything_shows_in_a_notebook_even_when_empty(graph, algorithm):
    for each in (graph, tk.Graph.from_networkx(nx.Graph())):
        shown = getattr(tk, algorithm)(each) if algorithm else each
        html = shown._repr_html_()
        assert type(shown).__name__ in html
        assert "<b>a</b>" not in html
        assert "<i>" not in html
        assert ("<table>" in html) or each is not graph
        rendered(shown.plot())
