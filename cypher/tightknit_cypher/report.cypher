// name: leads
// Where the relationships of a sample of one label's nodes lead.
MATCH (node:{{label}}) WHERE NOT node:Tightknit
WITH node LIMIT 2000
CALL (node) {
  MATCH (node)-[link{{types}}]-(far) WHERE NOT far:Tightknit
  RETURN link, far LIMIT 50
}
RETURN type(link) AS type, startNode(link) = node AS outgoing, labels(far) AS far, count(*) AS count
ORDER BY count DESC, type, outgoing, far;

// name: communities
UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId AND c.digest IS NOT NULL AND NOT c:TightknitRetired
RETURN collect([name IN $names | c[name]]) AS communities;

// name: runs
MATCH (r:TightknitRun)-[:RUN_OF]->(:TightknitSet {name: $name})
RETURN properties(r) AS run ORDER BY r.number;

// name: caption
// The values of the first of the choices that the node has in full. A composite key has several.
head([caption IN {{choices}} WHERE (caption.label IS NULL OR caption.label IN labels(m))
  AND all(name IN caption.names WHERE m[name] IS NOT NULL) | [name IN caption.names | m[name]]]);

// name: own_labels
// An option that the projection did not have is '', which no property is called.
[CASE $labels WHEN '' THEN labels(m) ELSE m[$labels] END];

// name: far_labels
COLLECT { MATCH (m)-[:{{type}}]-(far) RETURN DISTINCT far[$labels] };

// name: members
// A record a community. The members whose edges are recorded come first.
MATCH (c:{{label}}:Tightknit {set: $name}) WHERE c.id IN $ids
CALL (c) {
  MATCH (m)-[r:{{relationship}}]->(c) WHERE r.degree IS NOT NULL
  WITH m, r, {{caption}} AS shown
  ORDER BY r.degree DESC, r['tightknitEdges'] IS NULL, shown LIMIT $most
  RETURN collect([elementId(m), shown, {{labels}}, properties(r), {{key}}]) AS members
}
RETURN c.id AS id, members;

// name: neighbours
// For some members, the others to which a relationship joins them now.
MATCH (c:{{label}}:Tightknit {set: $name, id: $id})<-[r:{{relationship}}]-(m) WHERE r.degree IS NOT NULL
WITH collect(m) AS everyone
UNWIND [m IN everyone WHERE elementId(m) IN $members] AS m
RETURN elementId(m) AS member,
  COLLECT { MATCH (m)-[{{types}}]-(other) WHERE other <> m AND other IN everyone RETURN elementId(other) } AS neighbours;

// name: open
// These two are not run, but given to be copied.
MATCH (c:{{label}}:Tightknit {set: {{set}}, id: {{id}}})
MATCH (member)-[:{{relationship}}]->(c)
OPTIONAL MATCH (member)-[link{{types}}]->(other)-[:{{relationship}}]->(c)
RETURN member, link, other;

// name: open_through
MATCH (c:{{label}}:Tightknit {set: {{set}}, id: {{id}}})
MATCH (member)-[:{{relationship}}]->(c)
OPTIONAL MATCH (member)-[link{{types}}]-(shared)
WHERE EXISTS { (shared)-[{{types}}]-(other)-[:{{relationship}}]->(c) WHERE other <> member }
RETURN member, link, shared;

// name: shared
// The unprojected nodes that two or more members have, by the rules of `through`, the most widely shared first.
MATCH (n) WHERE elementId(n) IN $members
MATCH (n)-[r{{types}}]-(m) WHERE NOT m:Tightknit AND {{link_is_read}}
WITH m, collect(DISTINCT elementId(n)) AS sharers
WHERE size(sharers) > 1 AND NOT EXISTS { MATCH (m{{nodes}}) WHERE {{m_is_projected}} } AND ($maxSharers IS NULL OR COUNT {
  MATCH (m)-[r{{types}}]-(n{{nodes}}) WHERE NOT n:Tightknit AND {{link_is_read}} AND {{n_is_projected}} RETURN DISTINCT n
} <= $maxSharers)
WITH m, sharers, {{caption}} AS shown
ORDER BY size(sharers) DESC, shown LIMIT $most
RETURN shown, coalesce(labels(m)[0], '') AS label, sharers;

// name: node_values
// How many nodes have each value of a set's property.
MATCH (x{{scope}}) WHERE x[$name] IS :: INTEGER NOT NULL AND NOT x:Tightknit
RETURN x[$name] AS value, count(*) AS count;

// name: relationship_values
// How many relationships have each value of a set's property.
MATCH ()-[x{{scope}}]->() WHERE x[$name] IS :: INTEGER NOT NULL
RETURN x[$name] AS value, count(*) AS count;
