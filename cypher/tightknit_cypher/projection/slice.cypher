// As column, for query_columns.
, {{value}}[first..first + $tightknitChunk] AS {{name}}
