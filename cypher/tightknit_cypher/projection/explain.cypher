// Tells a query's columns, and whether it writes, without running it.
EXPLAIN {{query}}
