UNWIND range(0, size($elementIds) - 1) AS i
OPTIONAL MATCH (m) WHERE {{is_member}}
WITH i WHERE m IS NULL
RETURN collect(i) AS positions
