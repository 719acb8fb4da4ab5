// name: communities
UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId AND c.digest IS NOT NULL AND NOT c:TightknitRetired
RETURN collect([name IN $names | c[name]]) AS communities;

// name: caption
// The values of the first of $captions that the node has in full. A composite key has several.
head([caption IN $captions WHERE (caption.label IS NULL OR caption.label IN labels(m))
  AND all(name IN caption.names WHERE m[name] IS NOT NULL) | [name IN caption.names | m[name]]]);

// name: own_labels
// An option that the projection did not have is '', which no property is called.
[CASE $labels WHEN '' THEN labels(m) ELSE m[$labels] END];

// name: far_labels
COLLECT { MATCH (m)-[:{{type}}]-(far) RETURN DISTINCT far[$labels] };

// name: members
// A record a community.
MATCH (c:{{label}}:Tightknit {set: $name}) WHERE c.id IN $ids
CALL (c) {
  MATCH (m)-[r:{{relationship}}]->(c) WHERE r.degree IS NOT NULL
  WITH m, r, {{caption}} AS shown
  ORDER BY r.degree DESC, shown LIMIT $most
  RETURN collect(m) AS nodes, collect([elementId(m), shown, {{labels}}, properties(r)]) AS members
}
RETURN c.id AS id, members, COLLECT {
  UNWIND nodes AS a
  MATCH (a)-[r{{types}}]->(b) WHERE b IN nodes AND b <> a AND {{link_is_read}}
  RETURN [elementId(a), elementId(b), type(r), r[$weight], r[$probability]]
} AS relationships;

// name: shared
// The unprojected nodes that two or more members have, by the rules of `through`, the most widely shared first.
MATCH (n) WHERE elementId(n) IN $members
MATCH (n)-[r{{types}}]-(m) WHERE NOT m:Tightknit AND {{link_is_read}}
WITH m, count(DISTINCT n) AS sharers, collect([elementId(startNode(r)), elementId(endNode(r)), type(r), null, null]) AS links
WHERE sharers > 1 AND NOT EXISTS { MATCH (m{{nodes}}) WHERE {{m_is_projected}} } AND ($maxSharers IS NULL OR COUNT {
  MATCH (m)-[r{{types}}]-(n{{nodes}}) WHERE NOT n:Tightknit AND {{link_is_read}} AND {{n_is_projected}} RETURN DISTINCT n
} <= $maxSharers)
WITH m, sharers, links, {{caption}} AS shown
ORDER BY sharers DESC, shown LIMIT $most
RETURN [elementId(m), coalesce(shown, labels(m)[..1]), [labels(m)], {}] AS node, links;

// name: node_values
// How many nodes have each value of a set's property.
MATCH (x{{scope}}) WHERE x[$name] IS :: INTEGER NOT NULL AND NOT x:Tightknit
RETURN x[$name] AS value, count(*) AS count;

// name: relationship_values
// How many relationships have each value of a set's property.
MATCH ()-[x{{scope}}]->() WHERE x[$name] IS :: INTEGER NOT NULL
RETURN x[$name] AS value, count(*) AS count;
