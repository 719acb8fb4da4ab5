// While retired communities remain, so does the hidden set node: it knows which of their properties are ours.
// Safe to repeat, so it reports no lost lease.
{{fence}}
FOREACH (run IN [(r:TightknitRun)-[:RUN_OF]->(s) | r] | DETACH DELETE run)
REMOVE s.owner
WITH s WHERE NOT EXISTS { MATCH (:Tightknit:TightknitRetired {set: $name}) }
DETACH DELETE s
