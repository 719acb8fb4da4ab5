UNWIND $ids AS id
MATCH (node) WHERE elementId(node) = id AND NOT (node:Tightknit OR node:TightknitRequest)
