UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId AND coalesce({{is_annotated}}, false)
RETURN count(c) AS count
