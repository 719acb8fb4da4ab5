"""A small database for jobs and requests, and ways to look at what they did."""

import json

PEOPLE = """
UNWIND [['a', 'b', 'c', 'd'], ['c', 'd', 'e'], ['x', 'y', 'z']] AS group
UNWIND group AS one UNWIND group AS other
WITH one, other WHERE one < other
MERGE (a:Person {name: one}) MERGE (b:Person {name: other})
SET a.team = one < 'x', b.team = other < 'x'
MERGE (a)-[:KNOWS {p: 0.9}]->(b)
"""
CLIQUES = ["abcd", "cde", "xyz"]
YEARLY = '[jobs.yearly]\nalgorithm = "maximal_cliques"\nprojection.key = "name"\nschedule = "@yearly"'
MAKE_DUE = "MATCH (s:TightknitSchedule) SET s.servedUntil = datetime() - duration('P3Y')"


def query(driver, text, **parameters):
    return [record.data() for record in driver.execute_query(text, parameters).records]


def members(driver, name):
    rows = query(driver, "MATCH (m)-->(c:Community {set: $name}) RETURN c.id, collect(m.name) AS names", name=name)
    return sorted("".join(sorted(row["names"])) for row in rows)


def runs(driver, name):
    text = "MATCH (r:TightknitRun)-->(:TightknitSet {name: $name}) RETURN r ORDER BY r.number"
    return [row["r"] for row in query(driver, text, name=name)]


def events(text, kind=None):
    return [event for event in map(json.loads, text.splitlines()) if kind in (None, event["event"])]


def submit(driver, **properties):
    """Create a request, for the people's cliques unless told otherwise, and return a function that reads it."""
    usual = {"algorithm": "maximal_cliques", "nodes": "Person", "key": "name", "write": "circles"}
    text = "CREATE (r:TightknitRequest $values) RETURN elementId(r) AS id"
    [row] = query(driver, text, values={name: v for name, v in (usual | properties).items() if v is not None})
    return lambda: query(driver, "MATCH (r) WHERE elementId(r) = $id RETURN r", id=row["id"])[0]["r"]


def add_endless_graph(driver):
    """Add a Moon-Moser graph, whose 3^30 maximal cliques no search gets through. Returns a request's settings."""
    query(driver, "UNWIND range(0, 89) AS name CREATE (:Endless {name: name})")
    query(driver, "MATCH (a:Endless), (b:Endless) WHERE a.name / 3 < b.name / 3 CREATE (a)-[:LINKED]->(b)")
    return {"nodes": "Endless", "top": 1, "threads": 1}
