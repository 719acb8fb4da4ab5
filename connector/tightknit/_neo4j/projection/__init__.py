"""From Neo4j to a Graph. `by_name` and `by_query` are the two ways in; the other modules are their steps."""
