// Gives a kept community its new scores and label. One that was retired counts as added by this run.
UNWIND $rows AS row
MATCH (c) WHERE elementId(c) = row[0] AND coalesce(c:Tightknit AND c.set = $name AND c.id = row[1], false)
SET c += row[2]
FOREACH (_ IN CASE WHEN c:TightknitRetired THEN [1] ELSE [] END |
  REMOVE c:TightknitRetired, c.retiredAt
  SET c.run = $run, c.addedAt = datetime())
FOREACH (_ IN CASE WHEN c:{{label}} THEN [] ELSE [1] END |
  REMOVE c:{{old_label}}
  SET c:{{label}})
RETURN count(c) AS count
