// The properties of some nodes, to suggest one in an error.
{{nodes}}
UNWIND keys(node) AS name
RETURN DISTINCT name
