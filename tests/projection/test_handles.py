import neo4j
import numpy as np
import pandas as pd
import pytest

import tightknit as tk
from tightknit._neo4j.projection import relationships
from tightknit._neo4j.projection.reading import Handles, IrregularIdError, objects

QUERY = "MATCH (a)-->(b) RETURN elementId(a) AS source, elementId(b) AS target"


@pytest.fixture
def db(tightknit_db):
    tightknit_db.load(pd.DataFrame({"source": [*"aab"], "target": [*"bcc"]}), label="N", relationship="R")
    return tightknit_db


@pytest.mark.parametrize("prefix", ["4:db:", ""])
def test_handles_stand_for_their_element_ids(prefix):
    handles, element_ids = Handles(prefix), objects(["4:db:0", "4:db:70", f"4:db:{2**62}"])
    assert handles.element_ids(handles.of(element_ids)).texts().tolist() == element_ids.tolist()


@pytest.mark.parametrize("odd", ["4:dc:1", "7", "4:db:", "4:db:07", "4:db:1_0", "4:db:x", f"4:db:{2**63}"])
def test_an_id_of_another_form_has_no_number(odd):
    with pytest.raises(IrregularIdError):
        Handles("4:db:").of(objects(["4:db:1", odd]))


@pytest.mark.database
def test_this_server_is_read_by_number(db):
    for graph in (db.project(), db.project_cypher(QUERY), db.project_cypher(f"CYPHER 5 {QUERY}")):
        assert graph._parts.origin.element_ids.tails.dtype == np.int64


@pytest.mark.database
def test_results_find_their_way_back(db, neo4j_driver, each_kind_of_id):
    stored = neo4j_driver.execute_query("MATCH (n:N) RETURN elementId(n) ORDER BY n.id").records
    for graph in (db.project(), db.project_cypher(QUERY)):
        assert graph._parts.origin.element_ids.texts().tolist() == [record[0] for record in stored]
        db.write(tk.maximal_cliques(graph), "found")
        assert len(neo4j_driver.execute_query("MATCH (n:N)-[:IN_COMMUNITY]->() RETURN n").records) == 3
        db.drop("found")


@pytest.mark.database
def test_batches_find_their_nodes_without_a_scan(db, neo4j_driver, monkeypatch, each_kind_of_id):
    def operators(plan):
        return [plan["operatorType"], *(each for child in plan.get("children", ()) for each in operators(child))]

    def run(self, query, parameters=None, send=neo4j.Transaction.run, **more):
        sent[query] = (parameters or {}) | more
        return send(self, query, parameters, **more)

    sent = {}
    with monkeypatch.context() as patch:
        patch.setattr(neo4j.Transaction, "run", run)
        patch.setattr(relationships, "_MOST", 2)
        db.project("N", "R")
        db.project_cypher(QUERY)
    batched = [query for query in sent if "$handles" in query]
    assert len(batched) >= 4
    for query in batched:
        # Scanning the nodes is the planner's right choice for a batch that is longer than the database.
        for copies, scan in ((1, "Scan"), (10_000, "Relationship")):
            parameters = sent[query] | {"handles": sent[query]["handles"][:1] * copies}
            plan = neo4j_driver.execute_query(f"EXPLAIN {query}", parameters).summary.plan
            assert not [each for each in operators(plan) if scan in each], query
