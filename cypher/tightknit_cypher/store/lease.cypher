// One writer at a time on a name.

// name: fence
// Yields the set as `s`, locked until the commit, or no row if another writer has taken the lease.
// Taking the lock first is not enough, as the planner may have read a property before. Neo4j promises to lock before it
// reads only where a SET computes a property from itself. So each property that is tested after a lock is first set so.
// Keep the `coalesce`: a bare `SET s.lease = s.lease` reads first, and writes the stale value back.
MATCH (s:TightknitSet {name: $name})
SET s.tightknitLock = true REMOVE s.tightknitLock
SET s.lease = coalesce(s.lease, null)
WITH s WHERE s.lease = $lease;

// name: acquire
// Takes the lease and opens a run, unless the set has changed since the caller saw it and judged that it may.
// It also makes `tightknitLock` a known property name: removing an unknown one would lock nothing.
MATCH (s:TightknitSet {name: $name}) WHERE elementId(s) = $elementId
SET s.tightknitLock = true REMOVE s.tightknitLock
SET s.runCount = coalesce(s.runCount, null), s.lease = coalesce(s.lease, null),
    s.leaseExpiresAt = coalesce(s.leaseExpiresAt, null)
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
SET s.tightknitLock = true REMOVE s.tightknitLock
SET s.lease = coalesce(s.lease, null)
FOREACH (run IN [(r:TightknitRun {number: $run})-[:RUN_OF]->(s) | r] |
  SET run.status = CASE run.status WHEN 'done' THEN 'done' ELSE $status END
  SET run.error = CASE run.status WHEN 'done' THEN null ELSE $error END, run.seconds = $seconds)
WITH s WHERE s.lease = $lease
REMOVE s.lease, s.leaseHolder, s.leaseExpiresAt, s.leaseRun;
