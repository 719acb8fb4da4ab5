{{property}}: $values[{{position}}][j]
