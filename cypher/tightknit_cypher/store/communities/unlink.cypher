UNWIND $rows AS row
MATCH ()-[r]->(c) WHERE elementId(r) = row[1] AND elementId(c) = row[0]
DELETE r
RETURN count(*) AS count
