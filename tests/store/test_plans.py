"""No statement that handles a row at a time may search for it. On small graphs that would go unnoticed."""

import neo4j

import tightknit as tk
from support.stored import TEAMS, cliques_of, cypher, people
from tightknit._neo4j.store import staging


def operators(plan):
    yield plan["operatorType"].partition("@")[0], plan["args"].get("Details", "")
    for child in plan.get("children", ()):
        yield from operators(child)


def test_rows_are_found_by_element_id(tightknit_db, neo4j_driver, monkeypatch):
    old, new = (cliques_of(tightknit_db, neo4j_driver, *cliques) for cliques in (("abcde", "cdef"), TEAMS))
    graph, sent = people(tightknit_db), {}
    monkeypatch.setattr(staging, "MEMBERSHIPS_A_BATCH", 4)
    monkeypatch.setattr(staging, "RELATIONSHIPS_A_BATCH", 4)
    with monkeypatch.context() as patch:
        for owner in (neo4j.Session, neo4j.Transaction):

            def run(self, query, parameters=None, send=owner.run, **more):
                sent[str(query)] = parameters
                return send(self, query, parameters, **more)

            patch.setattr(owner, "run", run)
        tightknit_db.write(old, "x")
        for result in (new, tk.core_numbers(graph), tk.truss_numbers(graph)):
            tightknit_db.write(result, "x", relationship="KNOWS")
        tightknit_db.drop("x")

    by_id = [query for query in sent if "WHERE elementId(" in query]
    assert len(by_id) >= 16
    cypher(neo4j_driver, "CALL db.awaitIndexes()")
    for query in by_id:
        plan = list(operators(neo4j_driver.execute_query(f"EXPLAIN {query}", sent[str(query)]).summary.plan))
        searches = [
            each for each in plan if ("Scan" in each[0] or "Index" in each[0]) and "TightknitSet" not in each[1]
        ]
        assert not searches, query
