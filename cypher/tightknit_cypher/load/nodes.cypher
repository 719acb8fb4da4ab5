// Each row is [key, properties, number]. Also tells which nodes have a relationship already:
// only between two of those can a relationship of this load exist.
UNWIND $rows AS row
MERGE (node:{{label}} { {{key}}: row[0] })
SET node += row[1], node{{labels}}
WITH row, node, EXISTS { (node)--() } AS linked
RETURN collect([row[2], elementId(node), linked]) AS nodes
