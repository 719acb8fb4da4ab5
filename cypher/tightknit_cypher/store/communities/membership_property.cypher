// A row if a membership that we wrote for one of these communities has one of these properties.
UNWIND $rows AS community
MATCH (c) WHERE elementId(c) = community
MATCH ()-[r]->(c) WHERE type(r) IN $relationshipTypes AND r.degree IS NOT NULL
UNWIND [name IN $names WHERE r[name] IS NOT NULL] AS name
RETURN c.id AS id, name LIMIT 1
