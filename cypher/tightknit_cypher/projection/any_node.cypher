// A row if any of these is a node's element id.
UNWIND $ids AS id
MATCH (node) WHERE elementId(node) = id
RETURN id LIMIT 1
