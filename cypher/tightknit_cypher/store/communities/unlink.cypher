UNWIND $rows AS row
MATCH ()-[r]->() WHERE elementId(r) = row[1] AND elementId(endNode(r)) = row[0]
DELETE r
RETURN count(*) AS count
