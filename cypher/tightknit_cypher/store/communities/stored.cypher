// Some communities, shown or retired, in one record of parallel lists.
UNWIND range(0, size($rows) - 1) AS i
MATCH (c) WHERE elementId(c) = $rows[i] AND c.digest IS NOT NULL AND c.id IS NOT NULL
RETURN collect(i) AS position, collect(c.id) AS id, collect(c.digest) AS digest,
  collect(c:TightknitRetired) AS retired, collect(c:{{label}}) AS labelled,
  collect(COUNT { ()-[:{{relationship}}]->(c) }) AS members,
  [{{scores}}] AS scores
