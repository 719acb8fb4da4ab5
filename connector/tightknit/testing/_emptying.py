"""Bring a throwaway database back to how it started."""

from typing import Any

from neo4j import Driver, Query

from tightknit_cypher import statement


def empty(driver: Driver) -> None:
    """Delete all data and schema, and restore the two lookup indexes that a new database has."""
    with driver.session(database="neo4j") as session:

        def run(file: str, /, **parameters: Any) -> list[Any]:
            return session.run(
                Query(statement(f"testing/{file}"), metadata={"tightknitEmptying": True}), parameters
            ).value()

        if left_open := run("other_transactions"):
            run("terminate", ids=left_open)
        for name in run("constraints"):
            run("drop_constraint", name=name)
        for name in run("indexes"):
            run("drop_index", name=name)
        run("delete_relationships")
        run("delete_nodes")
        for entity in {"NODE", "RELATIONSHIP"}.difference(run("lookups")):
            run(f"create_{entity.lower()}_lookup")
