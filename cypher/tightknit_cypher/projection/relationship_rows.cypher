// As relationship_columns, with a record a relationship: slow, but it needs no memory on the server.
{{relationships}}
RETURN {{handle}}(node) AS source, {{handle}}(other) AS target{{columns}}
