"""Wait for a starting server."""

import time
from collections.abc import Callable

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from tightknit._errors import DatabaseError
from tightknit_cypher import statement

PATIENCE = 600


def wait_until_ready(uri: str, auth: tuple[str, str], failure: Callable[[], str | None]) -> None:
    """Return once the database answers a query. `failure` gives the reason if the server has ended."""
    deadline = time.monotonic() + PATIENCE
    with neo4j.GraphDatabase.driver(uri, auth=auth, connection_timeout=5, telemetry_disabled=True) as driver:
        while (cause := failure()) is None:
            try:
                with driver.session() as session:
                    session.run(statement("testing/ping")).consume()
                return
            except neo4j.exceptions.AuthError:
                return  # It is up, and its owner has changed the password since it was generated.
            except (DriverError, Neo4jError, OSError) as error:
                if time.monotonic() > deadline:
                    raise DatabaseError(f"Neo4j did not answer at {uri} within {PATIENCE} seconds.") from error
                time.sleep(0.25)
    raise DatabaseError(f"Neo4j did not start: {cause}")
