// No row means that the task was deleted or taken over.
{{lock}}
WHERE task.lease = $lease
SET task += $values, task.leaseUntil = datetime.realtime() + duration({seconds: $seconds})
RETURN coalesce(task.cancel = true OR task.status = 'cancelled', false) AS cancelled,
  coalesce(task.status = 'queued', false) AS requeued
