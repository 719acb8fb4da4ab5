// Of several workers that saw the same time come, one gets a row.
{{lock}}
WHERE task.set = $set AND task.servedUntil.epochMillis = $served AND (task.lease = $lease OR {{is_free}})
{{take}}
RETURN properties(task) AS properties
