// The last statement of a switch.
{{fence}}
SET s:CommunitySet, s += $properties, s.run = $run, s.writtenAt = datetime.realtime(),
    s.leaseExpiresAt = datetime.realtime() + duration({milliseconds: $leaseMilliseconds})
FOREACH (run IN [(r:TightknitRun {number: $run})-[:RUN_OF]->(s) | r] | SET run += $record, run.status = 'done')
RETURN count(s) AS held
