"""From Neo4j to significant cliques and back, on a real graph."""

import tightknit as tk
from support.datasets import read_tables
from support.stored import cypher, everything


def test_yeast_from_load_to_plain_cypher_and_again(tightknit_db, neo4j_driver):
    db, (edges, nodes) = tightknit_db, read_tables("yeast")
    db.load(edges, nodes.rename(columns={"labels": "functions"}), label="Protein", relationship="INTERACTS")
    cypher(neo4j_driver, "CREATE (:Community {set: 'significant', id: 'their own', size: 1})")

    def search():
        graph = db.project(labels="functions", key="id")  # Everything, so a run could read its own output.
        return graph, tk.significant_cliques(graph, min_size=3, min_chi_square=10)

    def stored():
        query = (
            "MATCH (m)-[:IN_COMMUNITY]->(c:Community {set: 'significant'}) RETURN c.id AS id, collect(m.id) AS members"
        )
        return {row["id"]: sorted(row["members"]) for row in cypher(neo4j_driver, query)}

    graph, found = search()
    db.write(tk.maximal_cliques(graph, top=50), name="largest")
    others = "n:Community AND (n.set = 'largest' OR NOT n:Tightknit)"
    untouched = everything(neo4j_driver, others)

    assert len(found) == db.write(found, name="significant").added == 2723
    assert stored() == {community.id: sorted(community) for community in found}
    [best] = cypher(neo4j_driver, "MATCH (c:Community {set: 'significant', id: $id}) RETURN c", id=found[0].id)
    assert [best["c"][name] for name in ("chiSquare", "pValue")] == [
        found[0].scores[name] for name in ("chi_square", "p_value")
    ]

    graph_again, found_again = search()
    assert (graph_again.node_count, graph_again.edge_count) == (graph.node_count, graph.edge_count) == (3113, 12519)
    assert [community.id for community in found_again] == [community.id for community in found]
    report = db.write(found_again, name="significant")
    assert (report.added, report.kept, report.updated, report.removed) == (0, 2723, 0, 0)

    assert db.drop("significant").removed == 2723
    assert len(untouched) == 51 and everything(neo4j_driver, others) == untouched
