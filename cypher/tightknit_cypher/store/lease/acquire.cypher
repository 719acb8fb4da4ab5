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
{{add_run}}
