"""A real Neo4j Community server on this machine, for the demo, `tightknit server` and tests."""
