// An entry of a map literal. Creating with a literal is faster than `SET c += map`.
{{property}}: {{columns}}[{{column}}][{{row}}]
