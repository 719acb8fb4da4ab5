"""Remove a set."""

import neo4j
import numpy as np

from tightknit._errors import InputError, keyword
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.changes import Changes
from tightknit._neo4j.store.comparing import Comparison
from tightknit._neo4j.store.groups import Groups
from tightknit._neo4j.store.lease import Lease, fenced
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.options import DEFAULT_LABEL, write_options
from tightknit._neo4j.store.properties import ForeignValues, compare_values
from tightknit._neo4j.store.register import Register
from tightknit._neo4j.store.report import Stopwatch, WriteReport
from tightknit._neo4j.store.stored_set import USER, StoredSet, no_such_set
from tightknit._neo4j.store.sweeping import purge_retired, sweep
from tightknit._neo4j.store.switch import SwitchTooLarge, switch_at_once, switch_in_batches
from tightknit._neo4j.store.targets import Targets


def drop(connection: Connection, name: str, *, purge: bool = False, owner: str = USER) -> WriteReport:
    """Remove a set's communities, values and history. `Database.drop` has the details."""
    watch = Stopwatch()
    if not StoredSet.read(connection, name).properties:
        raise no_such_set(connection, name)
    with Lease.held(connection, name, owner) as lease:
        stored = StoredSet.read(connection, name)
        with watch.phase("compare"):
            options = write_options(label=stored.properties.get("label", DEFAULT_LABEL), overwrite=purge)
            nobody = Members(connection, np.empty(0), np.empty(0), np.empty(0), ())
            changes, _ = Comparison(connection, stored, Groups(), nobody, options).changes(np.empty(0, int))
            try:
                changes += compare_values(connection, stored, Targets(), nobody, options)
            except ForeignValues as error:
                advice = (
                    f"Nothing was dropped. Move those to another property, or pass {keyword('purge', True)} to erase"
                    " them all."
                )
                raise InputError(f"{error.finding} {advice}") from None
        with watch.phase("switch"):
            _withdraw(lease, stored, changes)
        with watch.phase("sweep"):
            sweep(lease, Register.of(stored))
            if purge:
                changes.removed, changes.retired = changes.removed + purge_retired(lease, Register.of(stored)), 0
            lease.send(fenced("store/sets/delete"))
    return WriteReport(name=name, **changes.counts(), dry_run=False, timings=watch.timings)


def _withdraw(lease: Lease, stored: StoredSet, changes: Changes) -> None:
    """Take the set out of sight at once if the server can. It must be possible to drop a set, however large."""

    def finish(tx: neo4j.Transaction, _skipped: int) -> None:
        lease.send_in(tx, fenced("store/sets/withdraw"), properties=stored.cleared())

    try:
        switch_at_once(lease, changes.steps, finish)
    except SwitchTooLarge:
        lease.send(fenced("store/sets/register"), properties={"complete": False})
        switch_in_batches(lease, changes.steps, finish)
