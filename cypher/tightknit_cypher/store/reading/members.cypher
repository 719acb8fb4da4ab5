// A record a community. An option that the projection did not have is '', which no property is called.
MATCH (c:{{label}}:Tightknit {set: $name}) WHERE c.id IN $ids
CALL (c) {
  MATCH (m)-[r:{{relationship}}]->(c) WHERE r.degree IS NOT NULL
  WITH m, r, head([key IN $keys WHERE (key.label IS NULL OR key.label IN labels(m)) AND m[key.property] IS NOT NULL
    | m[key.property]]) AS caption
  ORDER BY r.degree DESC, caption LIMIT $most
  RETURN collect(m) AS nodes,
    collect([elementId(m), caption, CASE $labels WHEN '' THEN labels(m) ELSE m[$labels] END, properties(r)]) AS members
}
RETURN c.id AS id, members, COLLECT {
  UNWIND nodes AS a
  MATCH (a)-[r{{types}}]->(b) WHERE b IN nodes AND b <> a
  RETURN [elementId(a), elementId(b), type(r), r[$weight], r[$probability]]
} AS relationships
