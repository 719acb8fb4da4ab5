// Whether `m` is still the node at position `i`: Neo4j reuses the element id of a deleted node.
elementId(m) = $elementIds[i] AND NOT m:Tightknit AND ({{has_key}})
