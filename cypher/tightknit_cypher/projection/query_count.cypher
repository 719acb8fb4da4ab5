CALL () {
{{query}}
}
RETURN count(*) AS rows
