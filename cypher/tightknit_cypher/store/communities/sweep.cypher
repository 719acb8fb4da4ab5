// Retires the leftovers that someone has added to, and deletes the rest.
{{fence}}
CALL () {
  UNWIND $rows AS elementId
  MATCH (c) WHERE elementId(c) = elementId AND coalesce(c:{{state}} AND c.set = $name, false)
  WITH c, NOT $purge AND {{is_annotated}} AS annotated
  FOREACH (_ IN CASE WHEN annotated THEN [1] ELSE [] END |
    REMOVE c:TightknitPending
    SET c:TightknitRetired, c.retiredAt = datetime())
  WITH c WHERE NOT annotated
  DETACH DELETE c
}
RETURN count(s) AS held
