import pandas as pd
import pytest

import tightknit as tk
from support.graphs import member_sets

ACTED = "(:Person)-[:ACTED_IN]->(:Movie)"
EITHER = "(:Person)-[:ACTED_IN]->(:Old|Movie)"
EDGES = pd.DataFrame(
    [(person, movie, "ACTED_IN") for person in ("ann", "bob") for movie in ("one", "two")]
    + [("cy", "two", "ACTED_IN"), ("di", "two", "DIRECTED")],
    columns=["source", "target", "type"],
)
NODES = pd.DataFrame(
    {
        "id": ["ann", "bob", "cy", "di", "one", "two"],
        "labels": [["Person", "Star"], ["Person", "Person"], ["Person"], ["Person"], ["Movie"], ["Old", "Movie"]],
    }
)


@pytest.fixture(scope="module")
def films():
    return tk.Graph.from_pandas(EDGES, NODES, labels="labels", type="type")


def test_memberships_record_the_label_that_the_motif_uses(films):
    found = tk.motif_cliques(films, motif=ACTED, min_per_label={"Person": 2, "Movie": 2})
    labels = found.memberships().set_index("node")["label"].to_dict()
    assert labels == {"ann": "Person", "bob": "Person", "one": "Movie", "two": "Movie"}
    assert found.parameters == {"motif": ACTED, "min_per_label": {"Person": 2, "Movie": 2}}
    assert tk.motif_cliques(films, motif="(:Star)--(:Old)").memberships()["label"].tolist() == ["Star", "Old"]


def test_a_bar_in_backticks_is_no_choice():
    nodes = pd.DataFrame({"id": range(5), "labels": ["A|B", "A|B", "A", "B", "A"]})
    edges = pd.DataFrame({"source": [0, 0, 1, 1, 0], "target": [2, 3, 2, 3, 4]})
    graph, motif = tk.Graph.from_pandas(edges, nodes, labels="labels"), "(:`A|B`)--(:A|B)"
    assert member_sets(tk.motif_cliques(graph, motif=motif, min_per_label={"A|B": 2})) == {frozenset({0, 1, 2, 3})}
    assert member_sets(tk.motif_cliques(graph, motif=motif, min_per_label={"B|A": 3})) == {frozenset({0, 2, 3, 4})}


def test_roles_go_by_label(films):
    found = tk.motif_cliques(films, motif="(:Person)-[:ACTED_IN]->(:Movie)<-[:DIRECTED]-(:Person)")
    assert member_sets(found) == {frozenset({actor, "di", "two"}) for actor in ("ann", "bob", "cy")}


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"motif": "(:Persn)--(:Movie)"}, "label 'Persn'.*Did you mean 'Person'"),
        ({"motif": "(:Person)-[:ACTS_IN]->(:Movie)"}, "type 'ACTS_IN'.*Did you mean 'ACTED_IN'"),
        ({"motif": "(:Person)--(:Star)"}, "node 'ann' carries the motif's labels 'Person' and 'Star'.*labels="),
        ({"motif": ACTED, "min_per_label": {"Movies": 2}}, "not a label of the motif. Did you mean 'Movie'"),
        ({"motif": ACTED, "min_per_label": {"Movie": 1.5}}, r"min_per_label\['Movie'\] must be a whole number"),
        ({"motif": "(:Person)--(:Movie|Flim)"}, "label 'Flim', which this graph does not have"),
        ({"motif": "(:Person|Old)--(:Movie)"}, "node 'two' carries the motif's labels 'Movie' and 'Old'"),
        ({"motif": EITHER, "min_per_label": {"Old": 2}}, r"'Old'.* counted together: write 'Movie\|Old'"),
        ({"motif": "(:Old|Movie)--(:Person)", "min_per_label": 2}, r"such as {'Movie\|Old': 2}"),
        ({"motif": ACTED, "min_per_label": 2}, "must map labels to numbers, such as {'Person': 2}"),
    ],
)
def test_errors(films, arguments, says):
    with pytest.raises(tk.InputError, match=says):
        tk.motif_cliques(films, **arguments)


def test_a_graph_without_labels_or_types():
    with pytest.raises(tk.InputError, match="labels="):
        tk.motif_cliques(tk.Graph.from_pandas(EDGES), motif=ACTED)
    with pytest.raises(tk.InputError, match="type="):
        tk.motif_cliques(tk.Graph.from_pandas(EDGES, NODES, labels="labels"), motif=ACTED)


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ({"motif": "(:Movie)-[:ACTED_IN]->(:Person)"}, "(:Movie)-[:ACTED_IN]->(:Person). It has them the other way"),
        ({"motif": "(:Old|Movie)-->(:Star|Person)"}, "no relationship (:Movie|Old)-->(:Person|Star). It has them"),
        ({"motif": EITHER, "min_per_label": {"Old | Movie": 3}}, "2 nodes labelled Movie or Old, and a result needs 3"),
        ({"motif": "(:Person)--(:Person)"}, "no relationship (:Person)--(:Person)."),
        ({"motif": ACTED, "min_per_label": {"Movie": 10**12}}, "has 2 nodes labelled Movie, and a result needs 1,000,"),
        ({"motif": ACTED, "min_per_label": {"Person": 4}}, "min_per_label"),
        ({"motif": "(:Movie)<-[:DIRECTED]-(:Person)--(:Movie)"}, "nowhere the whole"),
        ({"motif": "(:Star)--(:Movie)", "containing": ["bob"]}, "No result holds"),
    ],
)
def test_an_empty_result_says_why(films, arguments, note):
    found = tk.motif_cliques(films, **arguments)
    assert (len(found), found.complete) == (0, True)
    assert note in found.note
    assert found.memberships().empty


def test_a_graph_without_edges():
    graph = tk.Graph.from_pandas(EDGES[:0], NODES, labels="labels")
    assert "no relationship" in tk.motif_cliques(graph, motif="(:Person)--(:Movie)--(:Person)--(:Movie)").note
