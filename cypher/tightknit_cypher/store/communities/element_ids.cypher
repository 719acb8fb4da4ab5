MATCH (c:Tightknit {set: $name}) WHERE NOT c:TightknitPending AND NOT c:TightknitRequest
RETURN collect(elementId(c)) AS elementIds
