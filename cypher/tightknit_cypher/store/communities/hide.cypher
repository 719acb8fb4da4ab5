UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId
  AND coalesce(c:Tightknit AND c.set = $name AND c.digest IS NOT NULL AND NOT c:TightknitPending, false)
REMOVE c:{{old_label}}:{{label}}
SET c:TightknitPending
RETURN count(c) AS count
