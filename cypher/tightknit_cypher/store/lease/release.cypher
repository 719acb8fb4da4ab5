// Closes the run, and gives up the lease if it is still ours. A run that has switched over stays done.
MATCH (s:TightknitSet {name: $name})
SET s.locked = true REMOVE s.locked
FOREACH (run IN [(r:TightknitRun {number: $run})-[:RUN_OF]->(s) WHERE r.status <> 'done' | r] |
  SET run.status = 'failed', run.error = $error)
FOREACH (run IN [(r:TightknitRun {number: $run})-[:RUN_OF]->(s) | r] | SET run.seconds = $seconds)
WITH s WHERE s.lease = $lease
REMOVE s.lease, s.leaseHolder, s.leaseExpiresAt, s.leaseRun
