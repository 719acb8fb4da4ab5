UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId AND c.digest IS NOT NULL AND NOT c:TightknitRetired
RETURN collect([name IN $names | c[name]]) AS communities
