// A user's projection query as one record. $tightknitMost bounds the server's memory.
CALL () {
{{query}}
}
WITH * LIMIT $tightknitMost
RETURN count(*) AS rows{{columns}}
