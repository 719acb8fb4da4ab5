// The memberships that we wrote, under this relationship type or an earlier one.
UNWIND $rows AS community
MATCH (c) WHERE elementId(c) = community
MATCH (m)-[r]->(c) WHERE type(r) IN $relationshipTypes AND r.degree IS NOT NULL
RETURN community, elementId(m) AS member, elementId(r) AS elementId, type(r) AS type, properties(r) AS properties
