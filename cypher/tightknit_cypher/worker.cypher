// Requests and schedules, which are both called tasks.

// name: lock
// Finds a request or a schedule, and locks it before anything reads it.
MATCH (task:TightknitRequest|TightknitSchedule) WHERE elementId(task) = $id
SET task.locked = true REMOVE task.locked
WITH task;

// name: is_free
// No living worker holds the task. Leases run on the server's clock, so the workers' clocks need not agree.
NOT coalesce(task.leaseUntil > datetime.realtime(), false);

// name: take
// Continues a statement that has locked `task`. Safe to repeat. A lease that is still there was a dead worker's.
SET task.attempts = CASE
    WHEN task.lease = $lease THEN task.attempts
    WHEN task.lease IS NULL THEN 1
    ELSE coalesce(toIntegerOrNull(task.attempts), 0) + 1 END
SET task.lease = $lease, task.worker = $worker, task.leaseUntil = datetime.realtime() + duration({seconds: $seconds});

// name: renew
// No row means that the task was deleted or taken over.
{{lock}}
WHERE task.lease = $lease
SET task += $values, task.leaseUntil = datetime.realtime() + duration({seconds: $seconds})
RETURN coalesce(task.cancel = true OR task.status = 'cancelled', false) AS cancelled,
  coalesce(task.status = 'queued', false) AS requeued;

// name: release
// A request that was queued again while it ran stays queued: this outcome may be that of other settings.
{{lock}}
WHERE task.lease = $lease
WITH task, coalesce(task.status = 'queued', false) AS requeued
SET task += CASE WHEN requeued THEN {phase: null, progress: null, worker: null, startedAt: null} ELSE $values END,
    task.finishedAt = CASE WHEN $finished AND NOT requeued THEN datetime.realtime() END
REMOVE task.lease, task.leaseUntil;

// name: open_requests
// The requests that wait for a worker, or whose worker has died, oldest first.
MATCH (task:TightknitRequest) WHERE coalesce(task.status, 'queued') IN ['queued', 'running'] AND {{is_free}}
RETURN elementId(task) AS id, task.status IS NULL OR task.queuedAt IS NULL OR coalesce(task.cancel = true, false) AS unseen
ORDER BY task.queuedAt;

// name: queue_requests
// Acknowledges new requests, and cancellations of those that nobody runs. Locks them before it reads them.
MATCH (task:TightknitRequest) WHERE elementId(task) IN $ids
SET task.locked = true REMOVE task.locked
WITH task
SET task.queuedAt = coalesce(task.queuedAt, datetime.realtime()), task.status = coalesce(task.status, 'queued')
WITH task WHERE task.cancel = true AND task.status IN ['queued', 'running'] AND {{is_free}}
SET task.status = 'cancelled', task.finishedAt = datetime.realtime()
REMOVE task.cancel, task.phase, task.lease, task.leaseUntil;

// name: claim_request
// Of several workers, one gets a row.
{{lock}}
WHERE task:TightknitRequest AND (task.lease = $lease OR (task.status IN ['queued', 'running'] AND {{is_free}}))
{{take}}
SET task += $values, task.startedAt = datetime.realtime()
RETURN properties(task) AS properties;

// name: schedules
MATCH (task:TightknitSchedule {set: $set})
RETURN elementId(task) AS id, task.servedUntil.epochMillis AS served, {{is_free}} AS free;

// name: schedule_constraint
CREATE CONSTRAINT tightknit_schedule_set IF NOT EXISTS FOR (task:TightknitSchedule) REQUIRE task.set IS UNIQUE;

// name: add_schedule
// A new schedule counts from now, so it first runs at its next time.
MERGE (task:TightknitSchedule {set: $set})
ON CREATE SET task:Tightknit, task.servedUntil = $now;

// name: claim_schedule
// Of several workers that saw the same time come, one gets a row.
{{lock}}
WHERE task.set = $set AND task.servedUntil.epochMillis = $served AND (task.lease = $lease OR {{is_free}})
{{take}}
RETURN properties(task) AS properties;

// name: count_nodes
{{nodes}}
WITH node LIMIT $most
RETURN count(*) AS nodes;

// name: label_in_use
// A row if the user's own nodes have this label.
MATCH (node:{{name}}) WHERE NOT node:Tightknit RETURN true AS used LIMIT 1;

// name: relationship_in_use
// A row if the user's own relationships have this type.
MATCH ()-[:{{name}}]->(node) WHERE NOT node:Tightknit RETURN true AS used LIMIT 1;
