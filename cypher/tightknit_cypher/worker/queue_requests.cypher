// Acknowledges new requests, and cancellations of those that nobody runs. Locks them before it reads them.
MATCH (task:TightknitRequest) WHERE elementId(task) IN $ids
SET task.locked = true REMOVE task.locked
WITH task
SET task.queuedAt = coalesce(task.queuedAt, datetime.realtime()), task.status = coalesce(task.status, 'queued')
WITH task WHERE task.cancel = true AND task.status IN ['queued', 'running'] AND {{is_free}}
SET task.status = 'cancelled', task.finishedAt = datetime.realtime()
REMOVE task.cancel, task.phase, task.lease, task.leaseUntil
