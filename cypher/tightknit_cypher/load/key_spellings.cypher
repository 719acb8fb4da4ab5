// How some of the nodes that a load could meet spell its key, in any letter case.
MATCH (node:{{label}}) WITH node LIMIT 10000
UNWIND keys(node) AS name
WITH name WHERE toLower(name) = toLower($key)
RETURN name, count(*) AS nodes
