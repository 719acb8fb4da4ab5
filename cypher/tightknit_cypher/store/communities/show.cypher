UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId AND c:TightknitPending AND c.set = $name AND c.run = $run
REMOVE c:TightknitPending
SET c:{{label}}
RETURN count(c) AS count
