// Whether `m` is still the node at position `i`: Neo4j reuses the element id of a deleted node.
// Here and wherever a node is found by element id, `coalesce` hides the other tests from the planner, which would
// otherwise seek an index or scan a label for every row.
elementId(m) = $elementIds[i] AND coalesce(NOT m:Tightknit AND ({{has_key}}), false)
