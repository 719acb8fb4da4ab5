// Shows whether element ids are a prefix and a number. A server without the deprecated id() refuses it.
MATCH (node)
RETURN id(node) AS number, elementId(node) AS elementId LIMIT 1
