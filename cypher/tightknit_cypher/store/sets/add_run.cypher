// Continues a statement that has locked `s` and counted a run. Keeps the history bounded.
CREATE (run:Tightknit:TightknitRun)-[:RUN_OF]->(s)
SET run = $record, run.number = s.runCount,
    run.startedAt = datetime.realtime() - duration({milliseconds: $elapsedMilliseconds})
WITH s
FOREACH (old IN [(r:TightknitRun)-[:RUN_OF]->(s) WHERE r.number <= s.runCount - $history | r] | DETACH DELETE old)
RETURN s.runCount AS number
