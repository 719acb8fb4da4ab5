// As node_columns, with a record a node: slow, but it needs no memory on the server.
{{nodes}}
RETURN labels(node) AS labels, elementId(node) = $prefix + {{handle}}(node) AS regular,
  {{handle}}(node) AS handle, [name IN $properties | node[name]] AS properties
