// One node's relationships, $chunk in a record. The server holds only references to all of them.
{{relationships}}
WITH collect(link) AS links
UNWIND range(0, size(links) - 1, $chunk) AS first
WITH links[first..first + $chunk] AS chunk
RETURN [link IN chunk | $handles[0]] AS source,
  [link IN chunk | {{handle}}(endNode(link))] AS target{{columns}}
