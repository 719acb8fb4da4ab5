MATCH (c:Tightknit {set: $name}) WHERE c.digest IS NOT NULL AND NOT c:TightknitPending
RETURN collect(elementId(c)) AS elementIds
