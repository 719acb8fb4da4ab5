// A row if the user's own nodes have this label.
MATCH (node:{{name}}) WHERE NOT node:Tightknit RETURN true AS used LIMIT 1
