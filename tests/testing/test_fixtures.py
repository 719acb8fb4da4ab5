"""The plugin's fixtures, on the session's server."""


def test_a_driver_and_a_database_share_the_server(neo4j_server, neo4j_driver, tightknit_db):
    assert neo4j_server.uri.startswith("bolt://127.0.0.1:")
    assert neo4j_driver.execute_query("MATCH (n) RETURN count(n)").records[0][0] == 0
