// Values, as properties of the user's nodes and relationships.

// name: on_nodes
// The nodes that have any of these properties.
MATCH (x{{scope}}) WHERE NOT x:Tightknit AND any(name IN $names WHERE x[name] IS NOT NULL)
RETURN elementId(x) AS elementId, [name IN $names | x[name]] AS values;

// name: on_relationships
// The relationships that have any of these properties.
MATCH (a)-[x{{scope}}]->(b) WHERE any(name IN $names WHERE x[name] IS NOT NULL) AND NOT a:Tightknit AND NOT b:Tightknit
RETURN elementId(x) AS elementId, [name IN $names | x[name]] AS values;

// name: relationships
// The relationships that leave these nodes, in one record of parallel lists.
UNWIND range(0, size($rows) - 1) AS i
MATCH (a) WHERE elementId(a) = $rows[i]
MATCH (a)-[r{{types}}]->(b)
RETURN collect(i) AS sources, collect(elementId(b)) AS targets, collect(elementId(r)) AS elementIds,
  collect(type(r)) AS types, collect(coalesce({{condition}}, false)) AS passes;

// name: set_nodes
UNWIND range(0, size($elementIds) - 1) AS i
MATCH (m) WHERE {{is_member}}
SET m += $rows[i]
RETURN count(m) AS count;

// name: set_relationships
// The type and both ends are checked, in case the element id has been reused.
UNWIND $rows AS row
MATCH (a)-[r]->(b) WHERE elementId(r) = row[0] AND [type(r), elementId(a), elementId(b)] = row[1..4]
SET r += row[4]
RETURN count(r) AS count;

// name: clear_nodes
UNWIND $rows AS row
MATCH (x) WHERE elementId(x) = row[0]
WITH x, row WHERE row[1] = '' OR row[1] IN labels(x)
SET x += row[2]
RETURN count(x) AS count;

// name: clear_relationships
UNWIND $rows AS row
MATCH ()-[x]->() WHERE elementId(x) = row[0]
WITH x, row WHERE row[1] = type(x)
SET x += row[2]
RETURN count(x) AS count;
