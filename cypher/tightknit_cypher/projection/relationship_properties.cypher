// The properties of some relationships, to suggest one in an error.
MATCH ()-[link{{types}}]->()
WITH link LIMIT 10000
UNWIND keys(link) AS name
RETURN DISTINCT name
