// The set node and its runs.

// name: one
// Where there are several set nodes of one name, the one that counts comes first.
MATCH (s:TightknitSet {name: $name})
WITH s, coalesce(s.leaseExpiresAt > datetime.realtime(), false) AS leased
RETURN properties(s) AS properties, s:CommunitySet AS written, leased, elementId(s) AS element_id,
  datetime.realtime().epochMillis AS now, s.readAt.epochMillis AS read_at
ORDER BY leased DESC, written DESC, s.writtenAt DESC, s.runCount DESC, element_id;

// name: all
// Every set that has been written, or that a job has tried to write, with its latest run.
MATCH (s:TightknitSet) WHERE s:CommunitySet OR s.owner STARTS WITH 'job:'
RETURN properties(s) AS properties,
  head(COLLECT { MATCH (r:TightknitRun)-[:RUN_OF]->(s) RETURN properties(r) ORDER BY r.number DESC LIMIT 1 }) AS run
ORDER BY s.name, s:CommunitySet, s.writtenAt;

// name: names
MATCH (s:TightknitSet) WHERE s:CommunitySet OR s.owner STARTS WITH 'job:' RETURN s.name AS name;

// name: create
MERGE (s:TightknitSet {name: $name})
ON CREATE SET s:Tightknit, s.formatVersion = $formatVersion, s.runCount = 0;

// name: copied
MATCH (s:TightknitSet)
WITH s.name AS name, count(*) AS copies WHERE copies > 1 AND name IS NOT NULL
RETURN name;

// name: lock_copies
MATCH (s:TightknitSet {name: $name})
WITH s ORDER BY elementId(s)
SET s.tightknitLock = true REMOVE s.tightknitLock;

// name: join_copies
MATCH (s) WHERE elementId(s) = $kept
SET s += $properties
WITH s
UNWIND $others AS elementId
MATCH (other) WHERE elementId(other) = elementId
FOREACH (run IN [(r:TightknitRun)-[:RUN_OF]->(other) | r] | DETACH DELETE run)
DETACH DELETE other;

// name: register
{{fence}}
SET s += $properties
RETURN count(s) AS held;

// name: publish
// The last statement of a switch.
{{fence}}
SET s:CommunitySet, s += $properties, s.run = $run, s.writtenAt = datetime.realtime(),
    s.readAt = CASE WHEN $readAt IS NOT NULL THEN datetime({epochMillis: $readAt}) END,
    s.leaseExpiresAt = datetime.realtime() + duration({milliseconds: $leaseMilliseconds})
FOREACH (run IN [(r:TightknitRun {number: $run})-[:RUN_OF]->(s) | r] | SET run += $record, run.status = 'done')
RETURN count(s) AS held;

// name: withdraw
// The last statement of a drop's switch.
{{fence}}
REMOVE s:CommunitySet, s.writtenAt, s.readAt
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
MATCH (s:TightknitSet {name: $name}) WHERE elementId(s) = $elementId
SET s.runCount = s.runCount + 1, s.owner = coalesce(s.owner, $owner)
{{add_run}};
