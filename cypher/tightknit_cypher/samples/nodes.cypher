UNWIND $rows AS row
MERGE (n:{{label}} {name: row.name})
SET n += row.properties
