// Creates whole communities out of sight. Finds each distinct member once, and creates nothing if one has gone.
// Should the lease go meanwhile, no harm is done: only this writer knows these nodes, and it can no longer switch.
MATCH (:TightknitSet {name: $name, lease: $lease})
UNWIND range(0, size($elementIds) - 1) AS i
MATCH (m) WHERE {{is_member}}
WITH collect(m) AS members
WITH members, datetime() AS now
WHERE size(members) = size($elementIds)
UNWIND range(0, size($offsets) - 2) AS k
CREATE (c:Tightknit:TightknitPending {set: $name, run: $run, addedAt: now, {{community}} })
FOREACH (j IN range($offsets[k], $offsets[k + 1] - 1) |
  FOREACH (member IN [members[$members[j]]] | CREATE (member)-[:{{relationship}} { {{membership}} }]->(c)))
RETURN collect(elementId(c)) AS elementIds
