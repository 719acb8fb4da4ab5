{{lock}}
WHERE task.lease = $lease
SET task += $values, task.finishedAt = CASE WHEN $finished THEN datetime.realtime() END
REMOVE task.lease, task.leaseUntil
