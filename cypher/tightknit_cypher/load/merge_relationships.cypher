// Each row is [source key, target key, the properties of each parallel relationship]. Those that exist are updated
// and the rest created. MERGE would collapse parallel relationships into one, and lose their weights.
UNWIND $rows AS row
MATCH (source:{{source_label}} { {{key}}: row[0] })
MATCH (target:{{target_label}} { {{key}}: row[1] })
WITH source, target, row[2] AS wanted, [(source)-[link:{{type}}]->(target) | link] AS existing
FOREACH (position IN range(0, size(wanted) - 1) |
  FOREACH (link IN existing[position..position + 1] | SET link += wanted[position]))
FOREACH (values IN wanted[size(existing)..] | CREATE (source)-[link:{{type}}]->(target) SET link = values)
RETURN sum(size(wanted)) AS done
