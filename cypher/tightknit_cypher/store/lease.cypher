// One writer at a time on a name.

// name: fence
// Yields the set as `s`, locked until the commit, or no row if another writer has taken the lease.
// The lock comes before the test, so the lease cannot change hands between the test and the commit.
MATCH (s:TightknitSet {name: $name})
SET s.locked = true REMOVE s.locked
WITH s WHERE s.lease = $lease;

// name: acquire
// Takes the lease and opens a run, unless the set has changed since the caller saw it and judged that it may.
MERGE (s:TightknitSet {name: $name})
ON CREATE SET s:Tightknit, s.formatVersion = $formatVersion, s.runCount = 0
SET s.locked = true REMOVE s.locked
WITH s
WHERE s.runCount = $seenRunCount
  AND (s.lease IS NULL OR s.leaseExpiresAt <= datetime.realtime() OR s.lease = $deadLease)
SET s.lease = $lease,
    s.leaseHolder = $holder,
    s.leaseExpiresAt = datetime.realtime() + duration({milliseconds: $leaseMilliseconds}),
    s.owner = coalesce(s.owner, $owner),
    s.runCount = s.runCount + 1
SET s.leaseRun = s.runCount
FOREACH (earlier IN [(r:TightknitRun {status: 'running'})-[:RUN_OF]->(s) | r] |
  SET earlier.status = 'interrupted', earlier.error = 'The writer stopped before its switch.')
{{add_run}};

// name: renew
{{fence}}
SET s.leaseExpiresAt = datetime.realtime() + duration({milliseconds: $leaseMilliseconds})
RETURN count(s) AS held;

// name: release
// Closes the run, and gives up the lease if it is still ours. A run that has switched over stays done.
MATCH (s:TightknitSet {name: $name})
SET s.locked = true REMOVE s.locked
FOREACH (run IN [(r:TightknitRun {number: $run})-[:RUN_OF]->(s) WHERE r.status <> 'done' | r] |
  SET run.status = 'failed', run.error = $error)
FOREACH (run IN [(r:TightknitRun {number: $run})-[:RUN_OF]->(s) | r] | SET run.seconds = $seconds)
WITH s WHERE s.lease = $lease
REMOVE s.lease, s.leaseHolder, s.leaseExpiresAt, s.leaseRun;
