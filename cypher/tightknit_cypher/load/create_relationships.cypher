// Each row ends with the properties of a relationship that is known not to exist yet.
{{ends}}
CREATE (source)-[link:{{type}}]->(target)
SET link = row[4]
RETURN count(*) AS done
