// Retires the leftovers that someone has added to, and deletes the rest.
// A community and its memberships are locked before the test, so that an addition under way is waited for and seen.
// The memberships come first, because a change to one needs the community's lock at its commit.
// They are locked through properties of ours, as any other name may be an analyst's. A community with more than
// $limit memberships is one that was not trimmed, because it has an addition already.
{{fence}}
CALL () {
  UNWIND $rows AS elementId
  MATCH (c) WHERE elementId(c) = elementId AND coalesce(c:{{state}} AND c.set = $name, false)
  CALL (c) {
    MATCH ()-[r]->(c)
    WITH r LIMIT $limit
    SET r.degree = r.degree
  }
  SET c.id = c.id
  WITH c, NOT $purge AND {{is_annotated}} AS annotated
  FOREACH (_ IN CASE WHEN annotated THEN [1] ELSE [] END |
    REMOVE c:TightknitPending
    SET c:TightknitRetired, c.retiredAt = datetime())
  WITH c WHERE NOT annotated
  DETACH DELETE c
}
RETURN count(s) AS held
