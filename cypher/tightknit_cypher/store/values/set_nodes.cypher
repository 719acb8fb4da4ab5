UNWIND range(0, size($elementIds) - 1) AS i
MATCH (m) WHERE {{is_member}}
SET m += $rows[i]
RETURN count(m) AS count
