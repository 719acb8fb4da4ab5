"""The case study of Li et al. (ICDE 2019, Table II), from the database and back."""

import pytest

import tightknit as tk
from support.datasets import data_path, read_tables


def test_protein_complexes_through_neo4j(tightknit_db, neo4j_driver):
    known = [set(line.split()) for line in data_path("krogan", "complexes.txt").read_text().splitlines()]
    tightknit_db.load(read_tables("krogan")[0], label="Protein", relationship="INTERACTS", key="name")
    graph = tightknit_db.project(nodes="Protein", relationships="INTERACTS", key="name", probability="probability")
    found = tk.uncertain_cliques(graph, min_size=11, min_probability=0.1)

    true = sum(max(len(each & set(clique)) for each in known) for clique in found)
    assert (len(found), true, found.sizes.sum() - true) == (694, 7020, 940)
    assert true / found.sizes.sum() == pytest.approx(0.882, abs=5e-4)

    merged = found.merge()
    tightknit_db.write(merged, name="complexes")
    stored = neo4j_driver.execute_query(
        "MATCH (p:Protein)-[m:IN_COMMUNITY]->(c:Community {set: 'complexes'}) "
        "RETURN c.id AS id, c.mergedCount AS cliques, collect(p.name) AS proteins, sum(m.share) AS shares"
    ).records
    assert 2 <= len(stored) <= 5
    assert {row["id"]: set(row["proteins"]) for row in stored} == {each.id: set(each) for each in merged}
    assert len({protein for row in stored for protein in row["proteins"]}) == 43
    assert sum(row["cliques"] for row in stored) == 694
    assert sum(row["cliques"] * row["shares"] for row in stored) == pytest.approx(7020 + 940)
