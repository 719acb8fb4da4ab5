// The type and both ends are checked, in case the element id has been reused.
UNWIND $rows AS row
MATCH (a)-[r]->(b) WHERE elementId(r) = row[0] AND [type(r), elementId(a), elementId(b)] = row[1..4]
SET r += row[4]
RETURN count(r) AS count
