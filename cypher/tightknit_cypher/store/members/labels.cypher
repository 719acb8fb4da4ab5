UNWIND $rows AS elementId
MATCH (m) WHERE elementId(m) = elementId
RETURN DISTINCT labels(m) AS labels
