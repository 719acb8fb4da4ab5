// Creates whole communities out of sight. Finds each distinct member once, and creates nothing if one has gone.
// Should the lease go meanwhile, no harm is done: only this writer knows these nodes, and it can no longer switch.
MATCH (:TightknitSet {name: $name, lease: $lease})
UNWIND range(0, size($elementIds) - 1) AS i
MATCH (m) WHERE {{is_member}}
WITH collect(m) AS members
WHERE size(members) = size($elementIds)
UNWIND $rows AS row
CREATE (c:Tightknit:TightknitPending {set: $name, run: $run, addedAt: datetime()})
SET c += row[0]
FOREACH (j IN range(row[1], row[2] - 1) |
  FOREACH (member IN [members[$members[j]]] | CREATE (member)-[:{{relationship}} { {{membership}} }]->(c)))
RETURN collect(elementId(c)) AS elementIds
