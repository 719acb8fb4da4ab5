// How many nodes have each value of a set's property.
MATCH (x{{scope}}) WHERE x[$name] IS :: INTEGER NOT NULL AND NOT x:Tightknit
RETURN x[$name] AS value, count(*) AS count
