// An index seek where there is an index, and otherwise one scan of the label.
MATCH (m:{{label}}) WHERE m.{{key}} IN $keys AND NOT m:Tightknit
RETURN collect(m.{{key}}) AS keys, collect(elementId(m)) AS elementIds
