// The nodes that have any of these properties.
MATCH (x{{scope}}) WHERE NOT x:Tightknit AND any(name IN $names WHERE x[name] IS NOT NULL)
RETURN elementId(x) AS elementId, [name IN $names | x[name]] AS values
