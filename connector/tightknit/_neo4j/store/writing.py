"""Replace a set: compare, stage what is new, switch over, sweep up."""

import contextlib
from typing import Any

import neo4j
import numpy as np

from tightknit._errors import DatabaseError, InputError, keyword
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import ConstraintViolation, Unreachable
from tightknit._neo4j.store.changes import Changes
from tightknit._neo4j.store.comparing import Comparison
from tightknit._neo4j.store.contents import Contents, contents_of
from tightknit._neo4j.store.lease import Lease, LeaseLost, fenced
from tightknit._neo4j.store.maps import to_json
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.options import WriteOptions
from tightknit._neo4j.store.properties import combined, compare_values
from tightknit._neo4j.store.register import Register
from tightknit._neo4j.store.report import Stopwatch, WriteReport
from tightknit._neo4j.store.staging import Stager, discard_staged
from tightknit._neo4j.store.stored_set import REQUEST, USER, StoredSet
from tightknit._neo4j.store.sweeping import sweep
from tightknit._neo4j.store.switch import Step, explain_clash, switch_at_once, switch_in_batches
from tightknit._neo4j.store.targets import Targets, find_targets
from tightknit._support.messages import warn
from tightknit_cypher import statement


def write(
    connection: Connection, result: object, name: str, options: WriteOptions, *, owner: str = USER, elapsed: float = 0.0
) -> WriteReport:
    """Write a result as the set `name`. `Database.write` has the details.

    `owner` is USER, REQUEST or `job_owner(job)`. `elapsed` is the time that the projection and the search took, which
    the history counts as part of the run.
    """
    watch = Stopwatch()
    if owner == REQUEST and options["overwrite"]:
        raise InputError("A request cannot overwrite a property that Tightknit did not create.")
    with watch.phase("prepare"):
        contents = contents_of(result, name)
    writer = _Writer(connection, name, contents, options, watch)
    if options["dry_run"]:
        writer.compare(owner)
    else:
        with Lease.held(connection, name, owner, elapsed + sum(watch.timings.values())) as lease:
            writer.replace(lease)
    return WriteReport(name=name, **writer.changes.counts(), dry_run=options["dry_run"], timings=watch.timings)


class _Writer:
    """One write. `compare` fills in what is to be done."""

    stored: StoredSet
    members: Members
    targets: Targets
    changes: Changes
    wanted: np.ndarray  # the positions of the communities that the set will have
    new: np.ndarray  # those of them that must be created

    def __init__(
        self, connection: Connection, name: str, contents: Contents, options: WriteOptions, watch: Stopwatch
    ) -> None:
        self.connection, self.name, self.contents, self.options, self.watch = connection, name, contents, options, watch

    def compare(self, owner: str) -> None:
        """Work out the differences, and refuse a write that should not happen. This only reads."""
        connection, contents, options, groups = self.connection, self.contents, self.options, self.contents.groups
        with self.watch.phase("compare"):
            self.stored = StoredSet.read(connection, self.name)
            self.stored.check_owner(owner)
            if not (contents.complete or options["allow_incomplete"]):
                self.stored.refuse_cut_short()
            used = contents.nodes_used()
            self.members, gone = Members.find(connection, contents.graph, used, options)
            comparison = Comparison(connection, self.stored, groups, self.members, options)
            if options["node_label"] is None:
                # Staging checks the members of new communities as it finds them.
                unchecked = groups.nodes_of(comparison.known) if len(groups) and not options["dry_run"] else used
                gone = self.members.check(unchecked, options["on_missing"])
            self.wanted = np.flatnonzero(~groups.with_any(gone))
            self.targets = find_targets(connection, contents, self.members, gone, options)
            self._refuse_empty()
            self.changes, self.new = comparison.changes(self.wanted)
            self.changes += compare_values(connection, self.stored, self.targets, self.members, options)
            self.changes.skipped += len(groups) - len(self.wanted)

    def replace(self, lease: Lease) -> None:
        """Make the set equal to the result."""
        register = Register.of(StoredSet.read(self.connection, self.name))
        with self.watch.phase("sweep"):
            sweep(lease, register)
        self.compare(lease.owner)
        register = register.extended(self.contents.groups, self.options)
        try:
            with self.watch.phase("stage"):
                lease.send(fenced("store/sets/register"), properties=register.properties())
                self._stage(lease)
            with self.watch.phase("switch"):
                self._switch(lease)
        except LeaseLost:
            if self.options["atomic"]:  # Otherwise some of what we staged may have been in the set.
                discard_staged(lease)
            raise
        except Unreachable:
            raise
        except Exception:
            with contextlib.suppress(DatabaseError):
                sweep(lease, register)
            raise
        with self.watch.phase("sweep"):
            self._sweep_after_switch(lease, register)

    def _refuse_empty(self) -> None:
        has_content = len(self.wanted) or self.targets.rows or self.contents.has_totals
        if not (has_content or self.stored.is_empty or self.options["allow_empty"]):
            skipped = len(self.contents.groups) or self.targets.skipped
            raise InputError(
                f"This result is empty{' once what is missing has been skipped' if skipped else ''}, so it does not"
                f" replace the set {self.name!r}, which is not. If that is meant, pass {keyword('allow_empty', True)}."
            )

    def _stage(self, lease: Lease) -> None:
        if not len(self.new):
            return
        staged = Stager(lease, self.contents.groups, self.members, self.options).stage(self.new)
        if skipped := len(self.new) - len(staged):
            self.changes += Changes(added=-skipped, skipped=skipped)
            self.wanted = np.setdiff1d(self.wanted, np.setdiff1d(self.new, list(staged)))
            self._refuse_empty()
        show = statement("store/communities/show", label=self.options["label"])
        self.changes.steps.append(Step(show, list(staged.values()), needs="staged communities"))

    def _switch(self, lease: Lease) -> None:
        def publish(tx: neo4j.Transaction, skipped: int) -> None:
            counts = (self.changes + Changes(skipped=skipped)).counts()
            record = {**counts, "algorithm": self.contents.algorithm, "seconds": lease.seconds}
            lease.send_in(tx, fenced("store/sets/publish"), properties=self._description(lease, skipped), record=record)

        try:
            if self.options["atomic"]:
                self.changes.skipped += switch_at_once(lease, self.changes.steps, publish)
            else:
                owned = to_json(combined(self.stored.value_properties, self.targets.claims))
                lease.send(fenced("store/sets/register"), properties={"complete": False, "valueProperties": owned})
                self.changes.skipped += switch_in_batches(lease, self.changes.steps, publish)
        except ConstraintViolation as error:
            raise explain_clash(error, self.options["label"]) from None

    def _description(self, lease: Lease, skipped_in_switch: int) -> dict[str, Any]:
        """Return the set node's new properties."""
        contents, has_communities = self.contents, self.contents.kind == "communities"
        return self.stored.cleared() | {
            **contents.description(),
            "owner": lease.owner,
            "keys": to_json([key._asdict() for key in self.members.keys]),
            "label": self.options["label"] if has_communities else None,
            "relationship": self.options["relationship"] if has_communities else None,
            "communityCount": len(self.wanted),
            "membershipCount": int(contents.groups.sizes[self.wanted].sum()),
            "valueCount": len(self.targets.rows) - skipped_in_switch,
            "skippedCount": self.changes.skipped + skipped_in_switch,
            "valueProperties": to_json(self.targets.claims),
        }

    def _sweep_after_switch(self, lease: Lease, register: Register) -> None:
        """The write has succeeded by now, whatever becomes of this."""
        try:
            sweep(lease, register)
        except LeaseLost:
            pass  # The writer that took over begins with the same sweep.
        except DatabaseError as error:
            warn(f"The set {self.name!r} was written, but old communities remain hidden until the next write. {error}")
