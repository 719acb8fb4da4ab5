// The set's communities, shown or retired, in one record of parallel lists. A list that holds a null is not a null,
// so `collect` drops nothing and the lists stay in step.
UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId
RETURN collect([elementId, c.id, c.digest, c:TightknitRetired, c:{{label}}, COUNT { ()-[:{{relationship}}]->(c) }{{values}}])
  AS communities
