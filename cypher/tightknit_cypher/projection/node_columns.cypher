// A record for every $chunk nodes. The server holds only references to all of them, and values for one record.
// Unlike collect(), a list comprehension keeps nulls, so the columns stay in step.
{{nodes}}
WITH collect(node) AS nodes
UNWIND range(0, size(nodes) - 1, $chunk) AS first
WITH nodes[first..first + $chunk] AS chunk
RETURN [node IN chunk | elementId(node)] AS ids, [node IN chunk | labels(node)] AS labels,
  [name IN $properties | [node IN chunk | node[name]]] AS properties
