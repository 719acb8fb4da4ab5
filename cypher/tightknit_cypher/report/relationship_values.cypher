// How many relationships have each value of a set's property.
MATCH ()-[x{{scope}}]->() WHERE x[$name] IS :: INTEGER NOT NULL
RETURN x[$name] AS value, count(*) AS count
