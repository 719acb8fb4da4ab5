// Each row is [key, properties]. Returns the keys of the nodes that have a relationship already:
// only between two of those can a relationship of this load exist.
UNWIND $rows AS row
MERGE (node:{{label}} { {{key}}: row[0] })
SET node += row[1], node{{labels}}
WITH row, node WHERE EXISTS { (node)--() }
RETURN collect(row[0]) AS linked
