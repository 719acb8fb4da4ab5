"""Neo4j in and out: the connection, projections, bulk loading and the stored results."""
