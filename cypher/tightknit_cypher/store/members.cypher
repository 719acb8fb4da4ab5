// Finding a graph's nodes in the database.

// name: is_member
// Whether `m` is still the node at position `i`: Neo4j reuses the element id of a deleted node.
// Here and wherever a node is found by element id, `coalesce` hides the other tests from the planner, which would
// otherwise seek an index or scan a label for every row.
elementId(m) = $elementIds[i] AND coalesce(NOT m:Tightknit AND ({{has_key}}), false);

// name: has_key
// One kind of key. $codes says which kind each node has.
($codes[i] = {{code}} AND m{{label}} AND {{value}} = $keys[i]);

// name: key_value
m.{{key}};

// name: has_no_key
($codes[i] = {{code}} AND m{{label}});

// name: missing
UNWIND range(0, size($elementIds) - 1) AS i
OPTIONAL MATCH (m) WHERE {{is_member}}
WITH i WHERE m IS NULL
RETURN collect(i) AS positions;

// name: labels
UNWIND $rows AS elementId
MATCH (m) WHERE elementId(m) = elementId
RETURN DISTINCT labels(m) AS labels;

// name: by_key
// An index seek where there is an index, and otherwise one scan of the label.
MATCH (m:{{label}}) WHERE m.{{key}} IN $keys AND NOT m:Tightknit
RETURN collect(m.{{key}}) AS keys, collect(elementId(m)) AS elementIds;

// name: explain
// What is needed to tell a slip in a label or a key.
RETURN COLLECT { CALL db.labels() YIELD label RETURN label } AS labels,
  EXISTS { MATCH (m:{{label}}) WHERE m.{{key}} IS NOT NULL } AS hasKey,
  COLLECT { MATCH (m:{{label}}) WITH m LIMIT 100 UNWIND keys(m) AS name RETURN DISTINCT name } AS someKeys;
