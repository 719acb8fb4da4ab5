"""Replace a set: compare, stage what is new, switch over, sweep up. Dropping it takes the same steps."""

import contextlib
import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import neo4j
import numpy as np

from tightknit._errors import DatabaseError, InputError, keyword
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import ConstraintViolation, Unreachable
from tightknit._neo4j.store.communities import Comparison, Register, StoredCommunities
from tightknit._neo4j.store.contents import Contents, Groups, contents_of, member_count, storable, written_count
from tightknit._neo4j.store.lease import Lease, LeaseLost, Superseded, fenced
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.options import DEFAULT_LABEL, WriteOptions, write_options
from tightknit._neo4j.store.staging import Stager, discard_staged, purge_retired, sweep
from tightknit._neo4j.store.stored_set import REQUEST, USER, StoredSet, no_such_set, to_json
from tightknit._neo4j.store.switch import (
    CannotSwitchAtOnce,
    Changes,
    Step,
    explain_clash,
    switch_at_once,
    switch_in_batches,
)
from tightknit._neo4j.store.values import ForeignValues, Targets, combined, compare_values, find_targets
from tightknit._results.communities import Communities
from tightknit._results.values import Values
from tightknit._support.messages import warn
from tightknit_cypher import statement

_MANY_MEMBERSHIPS, _MANY_EACH = 10_000, 100  # From so many in all, and so many a member, a write gets a warning.
_MOST_PLANS = 4
_DROP_READ_SECONDS = 3600.0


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
        skipped: Left out by `on_missing`. With "trim" these are members, and not communities.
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


def write(
    connection: Connection,
    result: object,
    name: str,
    options: WriteOptions,
    *,
    owner: str = USER,
    elapsed: float | None = None,
) -> WriteReport:
    """Write a result as the set `name`. `Database.write` has the details.

    `owner` is USER, REQUEST or `job_owner(job)`. `elapsed` is the time since the projection began, if that is known.
    The history counts it as part of the run, and a run that began before the one that wrote the set is `Superseded`.
    """
    if owner == REQUEST and options["overwrite"]:
        raise InputError("A request cannot overwrite a property that Tightknit did not create.")
    writer = _Writer(connection, name, options)
    with writer.phase("prepare"):
        result = storable(result)
        _check_size(result, options)
        contents = contents_of(result, name)
    if options["dry_run"]:
        writer.compare(contents, owner)
    else:
        with Lease.held(connection, name, owner, (elapsed or 0.0) + writer.timings["prepare"]) as writer.lease:
            writer.replace(contents, read_at=None if elapsed is None else writer.lease.started_at)
    return writer.report()


def drop(connection: Connection, name: str, *, purge: bool = False, owner: str = USER) -> WriteReport:
    """Remove a set's communities, values and history. `Database.drop` has the details."""
    # A scan cannot be cut into batches, and it holds no lock. So that any set can be dropped, it may take its time.
    connection = connection.tagged(set=name, phase="compare").with_timeout(_DROP_READ_SECONDS)
    if not StoredSet.read(connection, name).properties:
        raise no_such_set(connection, name)
    writer = _Writer(connection, name, write_options(overwrite=purge))
    with Lease.held(connection, name, owner) as writer.lease:
        writer.drop(purge)
    return writer.report()


def _check_size(result: Communities | Values, options: WriteOptions) -> None:
    """Refuse a write that is larger than allowed, and warn of one that is out of all proportion."""
    if not isinstance(result, Communities):
        advice = "Project less"
        if options["node_property"]:
            raise InputError(
                f"{keyword('node_property')} is for communities, which {result.algorithm} does not return."
            )
    else:
        advice = f"Join the communities that overlap with {keyword('merge')}, or keep the best with {keyword('top')}"
    if (most := options["max_written"]) and (count := written_count(result, options["node_property"])) > most:
        raise InputError(
            f"This result has {count:,} memberships and values, and {keyword('max_written')} is {most:,}. Nothing was"
            f" written. {advice}."
        )
    if isinstance(result, Communities) and (count := written_count(result)) >= _MANY_MEMBERSHIPS:
        members = member_count(result)
        if count >= _MANY_EACH * members:
            warn(
                f"This result has {count:,} memberships among only {members:,} members, and each is a relationship in"
                f" Neo4j. {advice}."
            )


class _Writer:
    """One write or drop. `compare` fills in what is to be done."""

    lease: Lease  # not in a dry run
    stored: StoredSet
    register: Register
    old: StoredCommunities
    members: Members
    gone: np.ndarray  # the members that are missing
    whole: Contents
    contents: Contents  # what the set will hold: `whole`, but for what is missing
    comparison: Comparison
    targets: Targets
    changes: Changes

    def __init__(self, connection: Connection, name: str, options: WriteOptions) -> None:
        self.connection, self.name, self.options = connection.tagged(set=name), name, options
        self.timings = dict.fromkeys(("prepare", "compare", "stage", "switch", "sweep"), 0.0)

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Count a block's time towards a phase, and say so in its transactions."""
        self.connection, started = self.connection.tagged(phase=name), time.perf_counter()
        if hasattr(self, "lease"):
            self.lease.connection = self.connection
        yield
        self.timings[name] += time.perf_counter() - started

    def report(self) -> WriteReport:
        dry_run = self.options["dry_run"]
        return WriteReport(name=self.name, **self.changes.counts(), dry_run=dry_run, timings=self.timings)

    def compare(self, contents: Contents, owner: str) -> None:
        """Work out the differences, and refuse a write that should not happen. This only reads."""
        groups, options = contents.groups, self.options
        with self.phase("compare"):
            self.stored = StoredSet.read(self.connection, self.name)
            self.stored.check_owner(owner)
            if not (contents.complete or options["allow_incomplete"]):
                self.stored.refuse_cut_short()
            used = contents.nodes_used()
            self.members, self.gone = Members.find(self.connection, contents.graph, used, options)
            self.register = Register.of(self.stored).extended(self.connection, self.name, groups, options)
            self.old = StoredCommunities.read(self.connection, self.name, self.register, options)
            self.whole = contents.with_ids_among(self.old.ids, self.members)
            if options["node_label"] is None:
                if len(groups) and not options["dry_run"] and options["on_missing"] != "trim":
                    # Staging checks the members of new communities as it finds them.
                    used = groups.nodes_of(np.flatnonzero(self.old.rows_of(self.whole.groups.ids) >= 0))
                self.gone = self.members.check(used, options["on_missing"])
            self._plan()

    def _plan(self) -> None:
        """Work out the changes, without the members that are known to have gone."""
        connection, options, trims = self.connection, self.options, self.options["on_missing"] == "trim"
        contents = self.whole.without(self.gone, trim=trims)
        if trims and len(self.gone):  # What remains has been hashed anew.
            contents = contents.with_ids_among(self.old.ids, self.members)
        self.comparison = self._compare_communities(contents.groups)
        if options["node_property"]:
            contents = contents.with_numbers_on_members(options["node_property"], self.comparison.numbers)
        self.contents, self.targets = contents, find_targets(connection, contents, self.members, self.gone, options)
        if not (len(contents.groups) or self.targets.rows or contents.has_totals or self._may_be_emptied):
            raise InputError(
                f"This result is empty{' once what is missing has been left out' if len(self.gone) else ''}, so it"
                f" does not replace the set {self.name!r}, which is not. If that is meant, pass"
                f" {keyword('allow_empty', True)}."
            )
        values = compare_values(connection, self.stored, self.targets, self.members, options)
        if contents.kind == "communities":
            if options["node_property"] or self.stored.properties.get("kind") == "communities":
                values = Changes(steps=values.steps)  # The report counts communities.
            values.skipped = len(self.gone) if trims else len(self.whole.groups) - len(contents.groups)
        self.changes = self.comparison.changes + values

    @property
    def _may_be_emptied(self) -> bool:
        return self.stored.is_empty or self.options["allow_empty"]

    def _compare_communities(self, groups: Groups) -> Comparison:
        return Comparison(self.connection, self.stored, self.register, self.old, groups, self.members, self.options)

    def replace(self, contents: Contents, read_at: int | None) -> None:
        """Make the set equal to a result whose projection began at `read_at`, if that is known."""
        lease = self.lease
        with self.phase("sweep"):
            stored = StoredSet.read(self.connection, self.name)
            # A time in the future is that of a clock which has been put back since.
            if read_at and stored.read_at and read_at < stored.read_at <= stored.now:
                raise Superseded(
                    f"The set {self.name!r} was written meanwhile by a run that began"
                    f" {(stored.read_at - read_at) / 1000:,.1f} seconds later, so this older result was not written."
                )
            sweep(lease, Register.of(stored))
        self.compare(contents, lease.owner)
        try:
            with self.phase("stage"):
                lease.send(fenced("store/sets/register"), properties=self.register.properties())
                self._stage()
            with self.phase("switch"):
                self._switch(read_at)
        except LeaseLost:
            if self.options["atomic"]:  # Otherwise some of what we staged may have been in the set.
                discard_staged(lease)
            raise
        except Unreachable:
            raise
        except Exception:
            lease.hurry()
            with contextlib.suppress(DatabaseError), self.phase("sweep"):
                sweep(lease, self.register)
            raise
        with self.phase("sweep"):
            self._sweep_after_switch()

    def _stage(self) -> None:
        """Create the new communities. Whenever that finds members missing, plan again and create what is then new."""
        staged: dict[str, str] = {}  # element ids by id
        staged_as: dict[str, int] = {}  # numbers by id
        for plans in itertools.count(1):
            groups, numbers, new = self.contents.groups, self.comparison.numbers, self.comparison.new
            if not len(unstaged := new[[each not in staged for each in groups.ids[new]]]):
                break
            stager = Stager(self.lease, groups, self.comparison.columns(), self.members, self.options)
            # While members keep going, a very large community might never be found whole.
            staged |= stager.stage(unstaged) if plans < _MOST_PLANS else stager.stage_whoever_is_left(unstaged)
            staged_as |= zip(groups.ids[unstaged], numbers[unstaged].tolist(), strict=True)
            if stager.gone:
                self.gone = np.union1d(self.gone, stager.gone)
                self._plan()
        shown = [
            (staged[each], each, number) for each, number in zip(groups.ids[new], numbers[new].tolist(), strict=True)
        ]
        show = statement("store/communities/show", label=self.options["label"])
        # First, so that the switch comes to the user's own nodes last, and has them locked for the shortest time.
        self.changes.steps[:0] = [
            Step(show, [each[0] for each in shown], needs="staged communities"),
            self.comparison.renumbering(each for each in shown if each[2] != staged_as[each[1]]),
        ]

    def _switch(self, read_at: int | None) -> None:
        lease, changes = self.lease, self.changes

        def count(skipped: int) -> Changes:
            return changes if self.contents.kind == "communities" else changes + Changes(skipped=skipped)

        def publish(tx: neo4j.Transaction, skipped: int) -> None:
            record = {**count(skipped).counts(), "algorithm": self.contents.algorithm, "seconds": lease.seconds}
            record |= {"successors": self.comparison.successors, "lastNumber": self.comparison.last_number}
            counts = {"valueCount": len(self.targets.rows) - skipped, "skippedCount": record["skipped"]}
            lease.send_in(
                tx, fenced("store/sets/publish"), properties=self._description() | counts, record=record, readAt=read_at
            )

        try:
            if self.options["atomic"]:
                self.changes = count(switch_at_once(lease, changes.steps, publish))
            else:
                owned = to_json(combined(self.stored.value_properties, self.targets.claims))
                lease.send(fenced("store/sets/register"), properties={"complete": False, "valueProperties": owned})
                self.changes = count(switch_in_batches(lease, changes.steps, publish))
        except ConstraintViolation as error:
            raise explain_clash(error, self.options["label"]) from None

    def _description(self) -> dict[str, Any]:
        """Return the set node's new properties."""
        contents, has_communities = self.contents, self.contents.kind == "communities"
        return self.stored.cleared() | {
            **contents.description(),
            "owner": self.lease.owner,
            "keys": to_json([key._asdict() for key in self.members.keys]),
            "label": self.options["label"] if has_communities else None,
            "relationship": self.options["relationship"] if has_communities else None,
            "communityCount": len(contents.groups),
            "membershipCount": len(contents.groups.nodes),
            "lastNumber": self.comparison.last_number or None,
            "valueProperties": to_json(self.targets.claims),
        }

    def _sweep_after_switch(self) -> None:
        """The write has succeeded by now, whatever becomes of this."""
        try:
            sweep(self.lease, self.register)
        except LeaseLost:
            pass  # The writer that took over begins with the same sweep.
        except DatabaseError as error:
            warn(f"The set {self.name!r} was written, but old communities remain hidden until the next write. {error}")

    def drop(self, purge: bool) -> None:
        """Replace the set with nothing, and remove its set node."""
        lease = self.lease
        with self.phase("compare"):
            self.stored = stored = StoredSet.read(self.connection, self.name)
            self.options["label"] = stored.properties.get("label", DEFAULT_LABEL)
            self.register, self.members = Register.of(stored), Members.none(self.connection)
            self.old = StoredCommunities.read(self.connection, self.name, self.register, self.options)
            try:
                values = compare_values(self.connection, stored, Targets(), self.members, self.options)
            except ForeignValues as error:
                raise InputError(
                    f"{error.finding} Nothing was dropped. Move those to another property, or pass"
                    f" {keyword('purge', True)} to erase them all."
                ) from None
            if stored.properties.get("kind") == "communities":
                values = Changes(steps=values.steps)
            self.changes = changes = self._compare_communities(Groups()).changes + values
        with self.phase("switch"):
            _withdraw(lease, stored, changes)
        with self.phase("sweep"):
            sweep(lease, self.register)
            if purge:
                changes.removed, changes.retired = changes.removed + purge_retired(lease, self.register), 0
            lease.send(fenced("store/sets/delete"))


def _withdraw(lease: Lease, stored: StoredSet, changes: Changes) -> None:
    """Take the set out of sight at once if that can be done. It must be possible to drop a set, however large."""

    def finish(tx: neo4j.Transaction, _skipped: int) -> None:
        lease.send_in(tx, fenced("store/sets/withdraw"), properties=stored.cleared())

    try:
        switch_at_once(lease, changes.steps, finish)
    except CannotSwitchAtOnce:
        lease.send(fenced("store/sets/register"), properties={"complete": False})
        switch_in_batches(lease, changes.steps, finish)
