MATCH (task:TightknitSchedule {set: $set})
RETURN elementId(task) AS id, task.servedUntil AS servedUntil, {{is_free}} AS free
