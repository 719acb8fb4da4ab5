// Each row ends with the properties of each parallel relationship between its nodes. Those that exist are updated
// and the rest created. MERGE would collapse parallel relationships into one, and lose their weights.
{{ends}}
WITH source, target, row[4] AS wanted, [(source)-[link:{{type}}]->(target) | link] AS existing
FOREACH (position IN range(0, size(wanted) - 1) |
  FOREACH (link IN existing[position..position + 1] | SET link += wanted[position]))
FOREACH (values IN wanted[size(existing)..] | CREATE (source)-[link:{{type}}]->(target) SET link = values)
RETURN sum(size(wanted)) AS done
