"""The analysts' recipes give the answers that they promise."""

from importlib import resources
from pathlib import Path

import pytest

import tightknit as tk
from support.stored import cliques_of, cypher, make_cliques, people
from tightknit_cypher import statement

CLIQUES = ("abcd", "cde", "efg", "xyz")


@pytest.fixture
def recipe(tightknit_db, neo4j_driver):
    """Run a recipe on the set 'teams', beside another set, a retired community and one of the user's own."""
    tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, "abe", "xyz"), "teams")
    tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, "acex"), "other")
    cypher(neo4j_driver, "MATCH (c:Community {set: 'teams'}) SET c.note = 'seen'")
    cypher(
        neo4j_driver, "MATCH (p:Person) MERGE (c:Community {set: 'teams', id: 'own'}) CREATE (p)-[:IN_COMMUNITY]->(c)"
    )
    make_cliques(neo4j_driver, *CLIQUES)
    cypher(neo4j_driver, "MATCH (p:Person) SET p.role = CASE WHEN p.name >= 'x' THEN 'rare' ELSE 'common' END")
    tightknit_db.write(tk.maximal_cliques(people(tightknit_db, labels="role")), "teams")
    return lambda name, **parameters: cypher(neo4j_driver, statement(f"recipes/{name}"), set="teams", **parameters)


def test_recipes(recipe, tightknit_db):
    assert [row["others"] for row in recipe("communities_of_a_node", node="c")] == [["a", "b", "d"], ["d", "e"]]

    best, second = recipe("most_significant", top=2.0)  # Browser sends numbers as floats.
    assert (best["members"], best["label"], best["chiSquare"]) == (["x", "y", "z"], "rare", pytest.approx(7))
    assert second["members"] == ["a", "b", "c", "d"]

    overlaps = [(sorted(row["shared"]), row["overlap"]) for row in recipe("overlaps", top=10)]
    assert overlaps == [(["c", "d"], 2 / 3), (["e"], 1 / 3)]
    assert recipe("bridging_members", top=10) == [{"name": "e", "pairs": 1}]

    assert sorted("".join(row["members"]) for row in recipe("new_since_last_run")) == ["abcd", "cde", "efg"]
    tightknit_db.write(tk.maximal_cliques(people(tightknit_db)), "teams")
    assert recipe("new_since_last_run") == []
    assert [(row["number"], row["added"], row["kept"]) for row in recipe("run_history")] == [
        (3, 0, 4),
        (2, 3, 1),
        (1, 2, 0),
    ]


def test_a_groups_history_and_notes_lead_back_from_its_successor(tightknit_db, neo4j_driver):
    for members, note in (("abcd", "first"), ("abcde", "second"), ("abcdef", None)):
        tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, members, "xyz"), "teams")
        cypher(neo4j_driver, "MATCH (c:Community {number: 1}) SET c.note = $note", note=note)

    history = cypher(neo4j_driver, statement("recipes/group_history"), set="teams", number=1.0)
    assert [("".join(row["members"]), row["retiredAt"] is None) for row in history] == [
        ("abcd", False),
        ("abcde", False),
        ("abcdef", True),
    ]
    notes = cypher(neo4j_driver, statement("recipes/group_notes"), set="teams")
    assert notes == [{"number": 1, "name": "a, b, c +3", "notes": ["first", "second"]}]


def test_the_manual_shows_every_recipe_as_it_is_shipped():
    manual = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text(encoding="utf-8")
    files = list(resources.files("tightknit_cypher").joinpath("recipes").iterdir())
    assert len(files) >= 5
    for file in files:
        text = statement(f"recipes/{file.name.removesuffix('.cypher')}")
        for parameter, literal in {
            "$set": "'complexes'",
            "$node": "'ribosome-1'",
            "toInteger($top)": "10",
            "$number": "1",
        }.items():
            text = text.replace(parameter, literal)
        assert text in manual
