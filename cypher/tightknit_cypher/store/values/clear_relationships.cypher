UNWIND $rows AS row
MATCH ()-[x]->() WHERE elementId(x) = row[0]
WITH x, row WHERE row[1] = type(x)
SET x += row[2]
RETURN count(x) AS count
