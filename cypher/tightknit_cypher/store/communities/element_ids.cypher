// A schedule or a request has a `set` too. Only a community has a digest.
MATCH (c:Tightknit {set: $name}) WHERE c.digest IS NOT NULL AND NOT c:TightknitPending AND NOT c:TightknitRequest
RETURN collect(elementId(c)) AS elementIds
