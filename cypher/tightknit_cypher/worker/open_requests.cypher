// The requests that wait for a worker, or whose worker has died, oldest first.
MATCH (task:TightknitRequest) WHERE coalesce(task.status, 'queued') IN ['queued', 'running'] AND {{is_free}}
RETURN elementId(task) AS id, task.status IS NULL OR task.queuedAt IS NULL OR coalesce(task.cancel = true, false) AS unseen
ORDER BY task.queuedAt
