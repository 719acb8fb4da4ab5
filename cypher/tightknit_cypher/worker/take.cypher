// Continues a statement that has locked `task`. Safe to repeat. A lease that is still there was a dead worker's.
SET task.attempts = CASE
    WHEN task.lease = $lease THEN task.attempts
    WHEN task.lease IS NULL THEN 1
    ELSE coalesce(toIntegerOrNull(task.attempts), 0) + 1 END
SET task.lease = $lease, task.worker = $worker, task.leaseUntil = datetime.realtime() + duration({seconds: $seconds})
