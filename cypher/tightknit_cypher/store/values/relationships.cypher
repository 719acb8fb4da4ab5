// The relationships that leave these nodes, in one record of parallel lists.
UNWIND range(0, size($rows) - 1) AS i
MATCH (a) WHERE elementId(a) = $rows[i]
MATCH (a)-[r{{types}}]->(b)
RETURN collect(i) AS sources, collect(elementId(b)) AS targets, collect(elementId(r)) AS elementIds,
  collect(type(r)) AS types
