// A row if the user's own relationships have this type.
MATCH ()-[:{{name}}]->(node) WHERE NOT node:Tightknit RETURN true AS used LIMIT 1
