// Of several workers, one gets a row.
{{lock}}
WHERE task:TightknitRequest AND (task.lease = $lease OR (task.status IN ['queued', 'running'] AND {{is_free}}))
{{take}}
SET task += $values, task.startedAt = datetime.realtime()
RETURN properties(task) AS properties
