// Adds or corrects memberships of existing communities. May be repeated.
UNWIND range(0, size($elementIds) - 1) AS i
MATCH (m) WHERE {{is_member}}
MATCH (c) WHERE elementId(c) = $rows[i][0] AND coalesce(c:Tightknit AND c.set = $name AND c.id = $rows[i][1], false)
MERGE (m)-[r:{{relationship}}]->(c)
SET r += $rows[i][2]
RETURN count(DISTINCT i) AS count
