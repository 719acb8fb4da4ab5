// The set node and its runs.

// name: one
MATCH (s:TightknitSet {name: $name})
RETURN properties(s) AS properties, s:CommunitySet AS written, s.leaseExpiresAt > datetime.realtime() AS leased;

// name: all
// Every set that has been written, with its latest run.
MATCH (s:TightknitSet:CommunitySet)
RETURN properties(s) AS properties,
  head(COLLECT { MATCH (r:TightknitRun)-[:RUN_OF]->(s) RETURN properties(r) ORDER BY r.number DESC LIMIT 1 }) AS run
ORDER BY s.name;

// name: names
MATCH (s:TightknitSet:CommunitySet) RETURN s.name AS name;

// name: register
{{fence}}
SET s += $properties
RETURN count(s) AS held;

// name: publish
// The last statement of a switch.
{{fence}}
SET s:CommunitySet, s += $properties, s.run = $run, s.writtenAt = datetime.realtime(),
    s.leaseExpiresAt = datetime.realtime() + duration({milliseconds: $leaseMilliseconds})
FOREACH (run IN [(r:TightknitRun {number: $run})-[:RUN_OF]->(s) | r] | SET run += $record, run.status = 'done')
RETURN count(s) AS held;

// name: withdraw
// The last statement of a drop's switch.
{{fence}}
REMOVE s:CommunitySet, s.writtenAt
SET s += $properties, s.run = $run, s.leaseExpiresAt = datetime.realtime() + duration({milliseconds: $leaseMilliseconds})
RETURN count(s) AS held;

// name: delete
// While retired communities remain, so does the hidden set node: it knows which of their properties are ours.
// Safe to repeat, so it reports no lost lease.
{{fence}}
FOREACH (run IN [(r:TightknitRun)-[:RUN_OF]->(s) | r] | DETACH DELETE run)
REMOVE s.owner
WITH s WHERE NOT EXISTS { MATCH (:Tightknit:TightknitRetired {set: $name}) }
DETACH DELETE s;

// name: add_run
// Continues a statement that has locked `s` and counted a run. Keeps the history bounded.
CREATE (run:Tightknit:TightknitRun)-[:RUN_OF]->(s)
SET run = $record, run.number = s.runCount,
    run.startedAt = datetime.realtime() - duration({milliseconds: $elapsedMilliseconds})
WITH s
FOREACH (old IN [(r:TightknitRun)-[:RUN_OF]->(s) WHERE r.number <= s.runCount - $history | r] | DETACH DELETE old)
RETURN s.runCount AS number;

// name: record_failure
// Needs no lease: it changes nothing that a writer relies on.
MERGE (s:TightknitSet {name: $name})
ON CREATE SET s:Tightknit, s.formatVersion = $formatVersion, s.runCount = 0
SET s.locked = true REMOVE s.locked
WITH s
SET s.runCount = s.runCount + 1, s.owner = coalesce(s.owner, $owner)
{{add_run}};
