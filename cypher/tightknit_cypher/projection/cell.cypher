// As column, for a record a row.
, {{value}} AS {{name}}
