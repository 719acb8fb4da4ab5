"""Replace a set: compare, stage what is new, switch over, sweep up. Dropping it takes the same steps."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import neo4j
import numpy as np

from tightknit._errors import DatabaseError, InputError, keyword
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import ConstraintViolation, Unreachable
from tightknit._neo4j.store.communities import Comparison, Register
from tightknit._neo4j.store.contents import Contents, Groups, contents_of
from tightknit._neo4j.store.lease import Lease, LeaseLost, fenced
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.options import DEFAULT_LABEL, WriteOptions, write_options
from tightknit._neo4j.store.staging import Stager, discard_staged, purge_retired, sweep
from tightknit._neo4j.store.stored_set import REQUEST, USER, StoredSet, no_such_set, to_json
from tightknit._neo4j.store.switch import (
    Changes,
    Step,
    SwitchTooLarge,
    explain_clash,
    switch_at_once,
    switch_in_batches,
)
from tightknit._neo4j.store.values import ForeignValues, Targets, combined, compare_values, find_targets
from tightknit._support.messages import warn
from tightknit_cypher import statement


@dataclass(frozen=True, kw_only=True)
class WriteReport:
    """What `Database.write` or `Database.drop` changed, or in a dry run would change.

    The counts are of communities or, for values, of the nodes and relationships that carry them. The set had
    `kept + removed + retired` before, and has `kept + added` now.

    Attributes:
        name: The set's name.
        added: New to the set, or back from retirement.
        kept: In the set before, and in it still.
        updated: Those of the kept that had to be touched, as for a new score. Zero for an unchanged result.
        removed: Communities deleted, or values cleared.
        retired: Communities that left the set but were not deleted, because someone had added to them.
        skipped: Left out by `on_missing="skip"`.
        dry_run: Whether nothing was written.
        timings: Seconds spent in each phase: `prepare`, `compare`, `stage`, `switch` and `sweep`.
    """

    name: str
    added: int = 0
    kept: int = 0
    updated: int = 0
    removed: int = 0
    retired: int = 0
    skipped: int = 0
    dry_run: bool = False
    timings: dict[str, float] = field(default_factory=dict, compare=False, repr=False)

    @property
    def seconds(self) -> float:
        """The time that all phases took."""
        return sum(self.timings.values())

    def __str__(self) -> str:
        parts = [f"{self.added:,} added", f"{self.kept:,} kept", f"{self.removed:,} removed"]
        if self.updated:
            parts[1] += f" ({self.updated:,} updated)"
        parts += [f"{count:,} {word}" for word in ("retired", "skipped") if (count := getattr(self, word))]
        return f"Set {self.name!r}{', dry run' if self.dry_run else ''}: {', '.join(parts)}."


class _Stopwatch:
    """Adds up the time of each phase."""

    def __init__(self) -> None:
        self.timings = dict.fromkeys(("prepare", "compare", "stage", "switch", "sweep"), 0.0)

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Count a block towards a phase."""
        started = time.perf_counter()
        try:
            yield
        finally:
            self.timings[name] += time.perf_counter() - started


def write(
    connection: Connection, result: object, name: str, options: WriteOptions, *, owner: str = USER, elapsed: float = 0.0
) -> WriteReport:
    """Write a result as the set `name`. `Database.write` has the details.

    `owner` is USER, REQUEST or `job_owner(job)`. `elapsed` is the time that the projection and the search took, which
    the history counts as part of the run.
    """
    watch = _Stopwatch()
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
        self, connection: Connection, name: str, contents: Contents, options: WriteOptions, watch: _Stopwatch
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


def drop(connection: Connection, name: str, *, purge: bool = False, owner: str = USER) -> WriteReport:
    """Remove a set's communities, values and history. `Database.drop` has the details."""
    watch = _Stopwatch()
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
