"""Clear away the communities that are in no set: those that a switch hid, and those that a crash left staged."""

import numpy as np

from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.lease import Lease, fenced
from tightknit._neo4j.store.register import Register
from tightknit_cypher import statement

RELATIONSHIPS_A_BATCH = 10_000


def sweep(lease: Lease, register: Register) -> None:
    """Delete the set's pending communities, but retire those that someone has added to."""
    _clear(lease, register, "TightknitPending", purge=False)


def purge_retired(lease: Lease, register: Register) -> int:
    """Delete the set's retired communities with whatever was added to them, and return their number."""
    return _clear(lease, register, "TightknitRetired", purge=True)


def _clear(lease: Lease, register: Register, state: str, *, purge: bool) -> int:
    connection, ours = lease.connection, register.parameters()
    is_annotated = statement("store/communities/is_annotated")
    found = connection.read(statement("store/communities/leftovers", state=state), name=lease.name)[0]
    element_ids, degrees = found["elementIds"], found["degrees"]
    batches = Batches(RELATIONSHIPS_A_BATCH)

    def trim(element_id: str, degree: int) -> None:
        annotated = statement("store/communities/count_annotated", is_annotated=is_annotated)
        if purge or not connection.read(annotated, rows=[element_id], **ours)[0]["count"]:
            query = fenced("store/communities/trim", state=state)
            batches.run(
                degree, lambda part: lease.send(query, elementId=element_id, limit=part.stop - part.start, **ours)
            )

    def clear(part: slice) -> None:
        if degrees[part.start] > batches.size:
            trim(element_ids[part.start], degrees[part.start])
        query = fenced("store/communities/sweep", state=state, is_annotated=is_annotated)
        lease.send(query, rows=element_ids[part], purge=purge, limit=batches.size, **ours)

    batches.run(np.array(degrees, np.int64) + 1, clear)
    return len(element_ids)
