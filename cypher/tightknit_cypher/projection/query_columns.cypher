// The rows of a user's projection query, $tightknitChunk in a record. $tightknitMost bounds the server's memory:
// an answer that reaches it is incomplete, so it comes as a single record with empty columns.
CALL () {
{{query}}
}
{{ends}}
WITH * LIMIT $tightknitMost
WITH count(*) AS rows{{columns}}
UNWIND CASE WHEN rows < $tightknitMost THEN range(0, rows, $tightknitChunk) ELSE [rows] END AS first
RETURN rows{{slices}}
