// Each row is [source key, target key, properties], and is known not to exist yet.
UNWIND $rows AS row
MATCH (source:{{source_label}} { {{key}}: row[0] })
MATCH (target:{{target_label}} { {{key}}: row[1] })
CREATE (source)-[link:{{type}}]->(target)
SET link = row[2]
RETURN count(*) AS done
