MATCH (node) WHERE {{handle}}(node) IN $handles AND NOT (node:Tightknit OR node:TightknitRequest)
