"""Small graphs in Neo4j, plain-Cypher views of stored sets, and a way to act in the middle of a write."""

import itertools
import threading

import neo4j

import tightknit as tk

TEAMS = ("abc", "cdef", "ghi")


def cypher(driver, query, /, **parameters):
    return [record.data() for record in driver.execute_query(query, parameters, database_="neo4j").records]


def value(driver, query, /, **parameters):
    return driver.execute_query(query, parameters, database_="neo4j").records[0][0]


def make_cliques(driver, *cliques):
    """Make the :KNOWS relationships exactly those of these cliques of :Person nodes, which are created as needed."""
    pairs = sorted({pair for clique in cliques for pair in itertools.combinations(sorted(clique), 2)})
    cypher(driver, "CREATE CONSTRAINT person_name IF NOT EXISTS FOR (p:Person) REQUIRE p.name IS UNIQUE")
    cypher(driver, "MATCH (:Person)-[r:KNOWS]->() DELETE r")
    cypher(
        driver,
        "UNWIND $pairs AS pair MERGE (a:Person {name: pair[0]}) MERGE (b:Person {name: pair[1]})"
        " CREATE (a)-[:KNOWS {strength: 1.0}]->(b)",
        pairs=pairs,
    )


def people(db, **options):
    return db.project(nodes="Person", relationships="KNOWS", key="name", **options)


def cliques_of(db, driver, *cliques, **options):
    """Put these cliques in the database and return them as a result."""
    make_cliques(driver, *cliques)
    return tk.maximal_cliques(people(db, **options), progress=False)


def groups(*cliques):
    return sorted(sorted(clique) for clique in cliques)


def shown(driver, name, label="Community", relationship="IN_COMMUNITY"):
    """Return the set as an analyst sees it: the sorted names of each community's members."""
    query = f"MATCH (c:{label} {{set: $name}}) RETURN [(m)-[:{relationship}]->(c) | m.name] AS members"
    return groups(*(row["members"] for row in cypher(driver, query, name=name)))


def set_node(driver, name):
    return value(driver, "MATCH (s:CommunitySet {name: $name}) RETURN properties(s)", name=name)


def runs(driver, name):
    query = (
        "MATCH (r:TightknitRun)-[:RUN_OF]->(:TightknitSet {name: $name}) RETURN properties(r) AS r ORDER BY r.number"
    )
    return [row["r"] for row in cypher(driver, query, name=name)]


def debris(driver):
    """Count our nodes that are neither in a set, nor retired, nor a set, nor a run."""
    return value(
        driver,
        "MATCH (n:Tightknit) WHERE NOT (n:Community OR n:TightknitRetired OR n:TightknitSet OR n:TightknitRun)"
        " RETURN count(n)",
    )


def everything(driver, where="true"):
    """Return the nodes `n` that satisfy a condition, with their relationships, element ids included."""
    return cypher(
        driver,
        f"MATCH (n) WHERE {where} RETURN elementId(n) AS id, labels(n) AS labels, properties(n) AS properties,"
        " COLLECT { MATCH (n)-[r]-() RETURN [elementId(r), properties(r)] ORDER BY elementId(r) } AS links ORDER BY id",
    )


# Text that marks a statement of a write.
STAGE = "CREATE (c:Tightknit:TightknitPending"
SHOW = "REMOVE c:TightknitPending\nSET c:`"
PUBLISH = "SET s:CommunitySet"


def watch_statements(monkeypatch, before=lambda query: None, after=lambda query: None):
    """Call back around each statement that this process sends. The statements still go to the real server."""
    for owner in (neo4j.Session, neo4j.Transaction):

        def run(self, query, *arguments, send=owner.run, **keywords):
            before(str(query))
            result = send(self, query, *arguments, **keywords)
            after(str(query))
            return result

        monkeypatch.setattr(owner, "run", run)


def once_before(monkeypatch, marker, action, skip=0):
    """Run `action` just before the first statement that has `marker`, not counting `skip` of them."""
    seen, lock = itertools.count(), threading.Lock()

    def before(query):
        if marker in query:
            with lock:
                due = next(seen) == skip
            if due:
                action()

    watch_statements(monkeypatch, before)
