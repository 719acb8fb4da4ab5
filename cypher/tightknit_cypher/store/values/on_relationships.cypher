// The relationships that have any of these properties.
MATCH (a)-[x{{scope}}]->(b) WHERE any(name IN $names WHERE x[name] IS NOT NULL) AND NOT a:Tightknit AND NOT b:Tightknit
RETURN elementId(x) AS elementId, [name IN $names | x[name]] AS values
