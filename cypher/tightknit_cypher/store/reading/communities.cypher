UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId AND NOT c:TightknitRetired
RETURN collect([name IN $names | c[name]]) AS communities
