UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId AND coalesce(c:TightknitPending AND c.set = $name AND c.run = $run, false)
REMOVE c:TightknitPending
SET c:{{label}}
RETURN count(c) AS count
