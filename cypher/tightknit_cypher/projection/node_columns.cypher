// A record for every $chunk nodes with the same labels. The server holds only references to all of them, and values
// for one record. Unlike collect(), a list comprehension keeps nulls, so the columns stay in step.
{{nodes}}
WITH labels(node) AS labels, collect(node) AS nodes
UNWIND range(0, size(nodes) - 1, $chunk) AS first
WITH labels, nodes[first..first + $chunk] AS chunk
RETURN labels, all(node IN chunk WHERE elementId(node) = $prefix + {{handle}}(node)) AS regular,
  [node IN chunk | {{handle}}(node)] AS handles, [name IN $properties | [node IN chunk | node[name]]] AS properties
