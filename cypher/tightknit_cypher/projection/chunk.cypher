// As column, for relationship_chunks.
, [link IN chunk | {{value}}] AS {{name}}
