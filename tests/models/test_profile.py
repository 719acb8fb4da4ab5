import math

import matplotlib.figure
import networkx as nx
import pytest

import tightknit as tk

KARATE = nx.karate_club_graph()


def profile(graph, **arguments):
    return tk.cohesion_profile(tk.Graph.from_networkx(graph), **arguments)


@pytest.mark.parametrize(("model", "count"), [("plex", tk.count_plexes), ("defective", tk.count_defective_cliques)])
@pytest.mark.parametrize("missing", [1, 2])
def test_rows_are_both_counts_and_their_ratio(model, count, missing):
    graph = tk.Graph.from_networkx(KARATE)
    cliques, near_cliques = tk.count_cliques(graph).totals, count(graph, missing=missing).totals
    expected = [(size, cliques.get(size, 0), n, cliques.get(size, 0) / n) for size, n in near_cliques.items()]
    frame = profile(KARATE, model=model, missing=missing).to_frame()
    assert list(frame) == ["size", "cliques", "near_cliques", "ratio"]
    assert list(frame.itertuples(index=False, name=None)) == expected


def test_huge_and_absent_sizes():
    graph = nx.complete_graph(100)
    graph.remove_edge(0, 1)
    found = profile(graph, sizes=[50, 200])
    assert found._summary()["profile"] == [
        {"size": 50, "cliques": math.comb(100, 50) - math.comb(98, 48), "near_cliques": math.comb(100, 50)}
        | {"ratio": pytest.approx(1 - 50 * 49 / 9900)},
        {"size": 200, "cliques": 0, "near_cliques": 0, "ratio": None},
    ]
    assert found.to_frame()["near_cliques"][0] == math.comb(100, 50)
    assert found.to_frame()["ratio"].isna().tolist() == [False, True]
    assert len(profile(nx.path_graph(2)).to_frame()) == 0


def test_sizes_below_the_valid_range():
    with pytest.raises(tk.InputError, match="is 5, not 4"):
        profile(KARATE, missing=2, sizes=range(4, 21))


def test_the_plot_compares_graphs():
    ax, karate = matplotlib.figure.Figure().subplots(), profile(KARATE)
    others = {"_wheel $": profile(nx.wheel_graph(9)), "none": profile(nx.path_graph(2))}
    assert karate.plot(others, label="karate", ax=ax) is ax
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["karate", "_wheel $", "none"]
    assert ax.lines[0].get_ydata().tolist() == karate.to_frame()["ratio"].tolist()
    with pytest.raises(tk.InputError, match="must map names"):
        karate.plot([karate])
