// Loading tables.

// name: constraint
// Makes the key unique, indexes it, and lets projections find it without being told.
CREATE CONSTRAINT IF NOT EXISTS FOR (node:{{label}}) REQUIRE node.{{key}} IS UNIQUE;

// name: is_unique
// A row if a uniqueness constraint or a node key covers the key.
SHOW CONSTRAINTS YIELD type, entityType, labelsOrTypes, properties
WHERE entityType = 'NODE' AND labelsOrTypes = [$label] AND properties = [$key]
  AND (type CONTAINS 'UNIQUE' OR type ENDS WITH 'KEY')
RETURN type;

// name: merge_node
UNWIND $rows AS row
MERGE (node:{{label}} { {{key}}: row[0] });

// name: merge_node_without_index
// MERGE would scan the label for each row. This scans it once, and joins it with the rows by grouping on the key.
CALL () {
  UNWIND $rows AS row RETURN row[0] AS key, row, null AS stored
  UNION ALL
  WITH [row IN $rows | row[0]] AS keys
  MATCH (stored:{{label}}) WHERE stored.{{key}} IN keys RETURN stored.{{key}} AS key, null AS row, stored
}
WITH key, collect(row)[0] AS row, collect(stored) AS found
CALL (key, found) {
  UNWIND found AS node RETURN node
  UNION ALL
  WITH key WHERE found = [] CREATE (node:{{label}} { {{key}}: key }) RETURN node
};

// name: nodes
// Each row is [key, properties, number]. Also tells which nodes have a relationship already:
// only between two of those can a relationship of this load exist.
{{merge}}
SET node += row[1], node{{labels}}
WITH row, node, EXISTS { (node)--() } AS linked
RETURN collect([row[2], elementId(node), linked]) AS nodes;

// name: ends
// Each row begins with the element id and key of its source, and then of its target. An element id is found many
// times faster than an indexed key, and the key shows that the id has not gone to another node.
UNWIND $rows AS row
MATCH (source) WHERE elementId(source) = row[0] AND source.{{key}} = row[1]
MATCH (target) WHERE elementId(target) = row[2] AND target.{{key}} = row[3];

// name: create_relationships
// Each row ends with the properties of a relationship that is known not to exist yet.
{{ends}}
CREATE (source)-[link:{{type}}]->(target)
SET link = row[4]
RETURN count(*) AS done;

// name: merge_relationships
// Each row ends with the properties of each parallel relationship between its nodes. Those that exist are updated
// and the rest created. MERGE would collapse parallel relationships into one, and lose their weights.
{{ends}}
WITH source, target, row[4] AS wanted, [(source)-[link:{{type}}]->(target) | link] AS existing
FOREACH (position IN range(0, size(wanted) - 1) |
  FOREACH (link IN existing[position..position + 1] | SET link += wanted[position]))
FOREACH (values IN wanted[size(existing)..] | CREATE (source)-[link:{{type}}]->(target) SET link = values)
RETURN sum(size(wanted)) AS done;
