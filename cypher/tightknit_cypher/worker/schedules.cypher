MATCH (task:TightknitSchedule {set: $set})
RETURN elementId(task) AS id, task.servedUntil.epochMillis AS served, {{is_free}} AS free
