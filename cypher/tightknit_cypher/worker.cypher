// Requests and schedules, which are both called tasks.

// name: task
MATCH (task:TightknitRequest|TightknitSchedule) WHERE elementId(task) = $id;

// name: lock
// Begins every transaction that changes a task, so that the statement after it reads what no one else can change.
{{task}}
SET task.locked = true REMOVE task.locked
RETURN true AS locked;

// name: is_free
// No living worker holds the task. Leases run on the server's clock, so the workers' clocks need not agree.
NOT coalesce(task.leaseUntil > datetime.realtime(), false);

// name: take
// Continues a statement that has found `task`. Safe to repeat. A lease that is still there was a dead worker's.
SET task.attempts = CASE
    WHEN task.lease = $lease THEN task.attempts
    WHEN task.lease IS NULL THEN 1
    ELSE coalesce(toIntegerOrNull(task.attempts), 0) + 1 END
SET task.lease = $lease, task.worker = $worker, task.leaseUntil = datetime.realtime() + duration({seconds: $seconds});

// name: wishes
RETURN coalesce(task.cancel = true OR task.status = 'cancelled', false) AS cancelled,
  coalesce(task.status = 'queued', false) AS requeued;

// name: renew
// No row means that the task was deleted or taken over.
{{task}}
AND task.lease = $lease
SET task += $values, task.leaseUntil = datetime.realtime() + duration({seconds: $seconds})
{{wishes}};

// name: is_wanted
// What `renew` would answer, for a task that is locked.
{{task}}
AND task.lease = $lease
{{wishes}};

// name: release
// A request that was queued again while it ran stays queued: this outcome may be that of other settings.
{{task}}
AND task.lease = $lease
WITH task, coalesce(task.status = 'queued', false) AS requeued
SET task += CASE WHEN requeued THEN {phase: null, progress: null, worker: null, startedAt: null} ELSE $values END,
    task.finishedAt = CASE WHEN $finished AND NOT requeued THEN datetime.realtime() END
REMOVE task.lease, task.leaseUntil;

// name: open_requests
// The requests that wait for a worker, or whose worker has died, oldest first.
MATCH (task:TightknitRequest) WHERE coalesce(task.status, 'queued') IN ['queued', 'running'] AND {{is_free}}
RETURN elementId(task) AS id, task.status IS NULL OR task.queuedAt IS NULL OR coalesce(task.cancel = true, false) AS unseen
ORDER BY task.queuedAt;

// name: queue_request
// Acknowledges a new request, or the cancellation of one that nobody runs.
{{task}}
AND task:TightknitRequest
SET task.queuedAt = coalesce(task.queuedAt, datetime.realtime()), task.status = coalesce(task.status, 'queued')
WITH task WHERE task.cancel = true AND task.status IN ['queued', 'running'] AND {{is_free}}
SET task.status = 'cancelled', task.finishedAt = datetime.realtime()
REMOVE task.cancel, task.phase, task.lease, task.leaseUntil;

// name: claim_request
// Of several workers, one gets a row.
{{task}}
AND task:TightknitRequest AND (task.lease = $lease OR (task.status IN ['queued', 'running'] AND {{is_free}}))
{{take}}
SET task += $values, task.startedAt = datetime.realtime()
RETURN properties(task) AS properties;

// name: schedules
MATCH (task:TightknitSchedule {set: $set})
RETURN elementId(task) AS id, task.servedUntil.epochMillis AS served, {{is_free}} AS free
ORDER BY id;

// name: schedule_constraint
CREATE CONSTRAINT tightknit_schedule_set IF NOT EXISTS FOR (task:TightknitSchedule) REQUIRE task.set IS UNIQUE;

// name: add_schedule
// A new schedule counts from now, so it first runs at its next time.
MERGE (task:TightknitSchedule {set: $set})
ON CREATE SET task:Tightknit, task.servedUntil = $now;

// name: claim_schedule
// Of several workers that saw the same time come, one gets a row.
{{task}}
AND task.set = $set AND task.servedUntil.epochMillis = $served AND (task.lease = $lease OR {{is_free}})
{{take}}
RETURN properties(task) AS properties;

// name: label_in_use
// A row if the user's own nodes have this label.
MATCH (node:{{name}}) WHERE NOT node:Tightknit RETURN true AS used LIMIT 1;

// name: relationship_in_use
// A row if the user's own relationships have this type.
MATCH ()-[:{{name}}]->(node) WHERE NOT node:Tightknit RETURN true AS used LIMIT 1;
