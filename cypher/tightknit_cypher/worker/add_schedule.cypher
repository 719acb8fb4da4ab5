// A new schedule counts from now, so it first runs at its next time.
MERGE (task:TightknitSchedule {set: $set})
ON CREATE SET task:Tightknit, task.servedUntil = $now
