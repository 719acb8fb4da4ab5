"""The one constraint and the one index that stored sets rely on."""

from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import Refused
from tightknit._support.messages import warn
from tightknit_cypher import statement

_NAMES = ("tightknit_set_name", "tightknit_community_set")


def ensure_schema(connection: Connection) -> None:
    """Create what is missing. A user who may write data but not schema can still work, more slowly."""
    try:
        present = {row["name"] for row in connection.read(statement("store/schema/present"))}
    except Refused as error:
        if not error.code.endswith("Forbidden"):
            raise
        return
    for name in _NAMES:
        if name not in present:
            _create(connection, statement(f"store/schema/{name}"))


def _create(connection: Connection, creation: str) -> None:
    try:
        connection.write(creation)
    except Refused as error:
        if error.code.endswith("Forbidden"):
            warn(f"This user may not change the schema. Ask an administrator to run: {creation}")
        elif "AlreadyExists" not in error.code:  # Despite IF NOT EXISTS, the slower of two first writers is told so.
            raise
