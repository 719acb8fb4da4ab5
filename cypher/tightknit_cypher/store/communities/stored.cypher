// Some communities, shown or retired, in one record of parallel lists. There is a record even if all have gone.
UNWIND range(0, size($rows) - 1) AS i
MATCH (c) WHERE elementId(c) = $rows[i] AND c.digest IS NOT NULL AND c.id IS NOT NULL
RETURN {
  position: collect(i), id: collect(c.id), digest: collect(c.digest),
  retired: collect(c:TightknitRetired), labelled: collect(c:{{label}}),
  members: collect(COUNT { ()-[:{{relationship}}]->(c) }),
  scores: [{{scores}}]
} AS columns
