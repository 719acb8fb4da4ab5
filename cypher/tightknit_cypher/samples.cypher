// Loading a generated graph.

// name: unique_name
CREATE CONSTRAINT IF NOT EXISTS FOR (n:{{label}}) REQUIRE n.name IS UNIQUE;

// name: nodes
UNWIND $rows AS row
MERGE (n:{{label}} {name: row.name})
SET n += row.properties;

// name: relationships
UNWIND $rows AS row
MATCH (a:{{source}} {name: row.source})
MATCH (b:{{target}} {name: row.target})
MERGE (a)-[r:{{type}}]->(b)
SET r += row.properties;
