// As node_columns, with a record a node: slow, but it needs no memory on the server.
{{nodes}}
RETURN [elementId(node)] AS ids, [labels(node)] AS labels, [name IN $properties | [node[name]]] AS properties
