UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId AND {{is_annotated}}
RETURN count(c) AS count
