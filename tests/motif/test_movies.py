import itertools

import pytest

from support.command_line import tightknit
from support.datasets import data_path

ACTED = "(:Person)-[:ACTED_IN]->(:Movie)"
SHARING = ("--min-per-label", "Person=2", "--min-per-label", "Movie=2")
STORED = """
MATCH (member)-[membership:IN_COMMUNITY]->(group:Community {set: 'casts'})
RETURN collect([membership.label, coalesce(member.name, member.title)]) AS members, group.id
"""
# For where the Movies graph is not at hand. Di only directs.
FEW_FILMS = """
CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE;
CREATE CONSTRAINT FOR (m:Movie) REQUIRE m.title IS UNIQUE;
CREATE (a:Person {name: 'Ann'}), (b:Person {name: 'Bob'}), (c:Person {name: 'Cy'}), (d:Person {name: 'Di'}),
  (x:Movie {title: 'X'}), (y:Movie {title: 'Y'}), (z:Movie {title: 'Z'}), (:Studio)-[:MADE]->(x)
FOREACH (m IN [x, y, z] | CREATE (a)-[:ACTED_IN]->(m), (b)-[:ACTED_IN]->(m), (d)-[:DIRECTED]->(m))
FOREACH (m IN [x, y] | CREATE (c)-[:ACTED_IN]->(m));
"""


def shared_films(driver):
    """Return each set of films that two or more actors share, with all of those actors."""
    rows = driver.execute_query("MATCH (p:Person)-[:ACTED_IN]->(m:Movie) RETURN p.name, collect(m.title)").records
    films = {actor: set(titles) for actor, titles in rows}
    groups = set()
    for titles in films.values():
        for size in range(2, len(titles) + 1):
            for some in itertools.combinations(titles, size):
                actors = [actor for actor in films if films[actor].issuperset(some)]
                if len(actors) >= 2:
                    common = set.intersection(*(films[actor] for actor in actors))
                    groups.add(frozenset([*(("Person", a) for a in actors), *(("Movie", m) for m in common)]))
    return groups


@pytest.mark.parametrize("source", ["movies", "few films"])
def test_one_command_writes_the_actors_who_share_films(source, neo4j_server, neo4j_driver, monkeypatch):
    script = data_path("raw", "movies.cypher").read_text() if source == "movies" else FEW_FILMS
    for statement in filter(str.strip, script.split(";\n")):
        neo4j_driver.execute_query(statement)
    for name, value in neo4j_server.environment.items():
        monkeypatch.setenv(name, value)

    outcome = tightknit("motif-cliques", "--motif", ACTED, *SHARING, "--write", "casts")

    assert outcome.code == 0, outcome.err
    stored = [frozenset(map(tuple, row["members"])) for row in neo4j_driver.execute_query(STORED).records]
    assert len(stored) == len(set(stored)) >= 2
    assert set(stored) == shared_films(neo4j_driver)


def test_one_command_writes_the_accounts_that_share_cards_or_phones(neo4j_server, neo4j_driver, monkeypatch):
    neo4j_driver.execute_query("""
        CREATE (a:Account {name: 'a'}), (b:Account {name: 'b'}), (c:Account {name: 'c'}),
          (card:Card {name: 'card'}), (phone:Phone {name: 'phone'}), (home:Address {name: 'home'})
        FOREACH (x IN [card, phone, home] | CREATE (a)-[:USES]->(x), (b)-[:USES]->(x))
        FOREACH (x IN [card, home] | CREATE (c)-[:USES]->(x))
    """)
    for name, value in neo4j_server.environment.items():
        monkeypatch.setenv(name, value)
    two_each = ("--min-per-label", "Account=2", "--min-per-label", "Phone|Card=2")

    outcome = tightknit(
        "motif-cliques", "--motif", "(:Account)-[:USES]->(:Card|Phone)", *two_each, "--key", "name", "--write", "casts"
    )

    assert outcome.code == 0, outcome.err
    [stored] = neo4j_driver.execute_query(STORED).records
    assert sorted(stored["members"]) == [["Account", "a"], ["Account", "b"], ["Card", "card"], ["Phone", "phone"]]
