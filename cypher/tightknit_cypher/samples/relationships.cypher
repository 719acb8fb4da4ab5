UNWIND $rows AS row
MATCH (a:{{source}} {name: row.source})
MATCH (b:{{target}} {name: row.target})
MERGE (a)-[r:{{type}}]->(b)
SET r += row.properties
