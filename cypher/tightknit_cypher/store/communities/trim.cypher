// Deletes some memberships of a leftover that is too large to delete at once.
{{fence}}
CALL () {
  MATCH (c) WHERE elementId(c) = $elementId AND coalesce(c:{{state}} AND c.set = $name, false)
  MATCH ()-[r]->(c) WHERE type(r) IN $relationshipTypes AND r.degree IS NOT NULL
  WITH r LIMIT $limit
  DELETE r
}
RETURN count(s) AS held
