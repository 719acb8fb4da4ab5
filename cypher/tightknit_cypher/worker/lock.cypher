// Finds a request or a schedule, and locks it before anything reads it.
MATCH (task:TightknitRequest|TightknitSchedule) WHERE elementId(task) = $id
SET task.locked = true REMOVE task.locked
WITH task
