// A request that was queued again while it ran stays queued: this outcome may be that of other settings.
{{lock}}
WHERE task.lease = $lease
WITH task, coalesce(task.status = 'queued', false) AS requeued
SET task += CASE WHEN requeued THEN {phase: null, progress: null, worker: null, startedAt: null} ELSE $values END,
    task.finishedAt = CASE WHEN $finished AND NOT requeued THEN datetime.realtime() END
REMOVE task.lease, task.leaseUntil
