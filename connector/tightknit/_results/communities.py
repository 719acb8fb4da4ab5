"""Communities: the result of every model that finds groups of nodes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Unpack, cast, overload

import numpy as np
import pandas as pd

from tightknit._drawing import network, notebook
from tightknit._engine.run import Run, SearchOptions
from tightknit._errors import InputError, spell
from tightknit._filters import grammar
from tightknit._filters.columns import matches
from tightknit._graph import views
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.labels import Expectation
from tightknit._results.listing import id_column, member_lists, spell_ids
from tightknit._results.merge import Groups, MergeOptions, merge_groups
from tightknit._results.scores import Scores, best_first, worth_showing
from tightknit._results.values import Result
from tightknit._support.checks import real_number, whole_number
from tightknit._support.messages import counted
from tightknit._support.options import takes_options
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets


@dataclass(frozen=True)
class Community:
    """One group. Iterating over it gives its members."""

    __slots__ = (
        "__dict__",
        "__weakref__",
        "_place",
    )  # `_place`, its result and position there, is no part of its value.

    id: str
    members: tuple[Any, ...]
    scores: Mapping[str, Any] = field(compare=False)

    @property
    def size(self) -> int:
        return len(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.members)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)  # or a pickled community would take the whole graph along


@dataclass(frozen=True)
class Scoring:
    """How a model's sets are ranked and scored."""

    ranking: tuple[str, ...] = ("size",)  # attributes of Scores, best first; ties go by id
    cliques: bool = False  # Every set is a clique, so its edges need not be counted.
    expectation: Expectation | None = None  # the graph's, unless the user gave another
    node_columns: Mapping[str, np.ndarray] = field(default_factory=dict)  # by node number, for its memberships

    def scores(self, graph: Graph, sets: Sets) -> Scores:
        return Scores(parts_of(graph), sets, self.expectation or parts_of(graph).expectation, cliques=self.cliques)


def _given(note: str | None) -> str | None:
    return note


class _Arranged(NamedTuple):
    sets: Sets
    hashes: np.ndarray
    order: np.ndarray


class Communities(Result):
    """Groups of nodes in flat arrays, best first. Ids, order and scores are worked out when first asked for.

    `complete` is False if `limit` or `timeout` cut the search short.
    """

    def __init__(
        self,
        _graph: Graph,
        _found: Sets,
        _scoring: Scoring,
        *,
        _columns: Mapping[str, np.ndarray] | None = None,
        _member_columns: Mapping[str, np.ndarray] | None = None,
    ) -> None:
        # The model's own columns follow `_found`. With member columns, each set must come sorted.
        super().__init__(_graph)
        self._found, self._scoring = _found, _scoring
        self._own_columns, self._own_member_columns = dict(_columns or {}), dict(_member_columns or {})
        self._explain: Callable[[], str | None] = lambda: None

    def __len__(self) -> int:
        return len(self._found.offsets) - 1

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_explain": partial(_given, self._marked_note)}  # A closure cannot be pickled.

    @overload
    def __getitem__(self, position: int) -> Community: ...

    @overload
    def __getitem__(self, position: slice) -> list[Community]: ...

    @overload
    def __getitem__(self, position: Sequence[int] | np.ndarray | pd.Series) -> "Communities": ...

    def __getitem__(self, position: Any) -> "Community | list[Community] | Communities":
        """Take one community, a list for a slice, or Communities for a mask or for positions, in the order given."""
        if isinstance(position, slice):
            return [self[each] for each in range(len(self))[position]]
        if np.ndim(position):
            return self._select(_positions(position, len(self)))
        position = range(len(self))[position]
        start, end = self._sets.offsets[position : position + 2]
        members = parts_of(self._graph).identities[self._sets.members[start:end]].tolist()
        scores = {name: values.item(position) for name, values in self._columns.items()}
        community = Community(self._ids[position], tuple(members), scores)
        object.__setattr__(community, "_place", (self, position))
        return community

    def __iter__(self) -> Iterator[Community]:
        return (self[position] for position in range(len(self)))

    @property
    def sizes(self) -> np.ndarray:
        """Each community's number of members."""
        if self._scoring.ranking[0] == "size" and "_arranged" not in vars(self):
            return np.sort(self._found.sizes)[::-1]
        return self._sets.sizes

    @property
    def note(self) -> str | None:
        """Why the result is cut short or empty, where that is cheap to know."""
        return self._marked_note and spell(self._marked_note)

    @cached_property
    def _marked_note(self) -> str | None:
        return self._explain()

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each community: `id`, `size`, `members` and the scores."""
        members = member_lists(self._sets, parts_of(self._graph).identities)
        columns = {"id": id_column(self._arranged.hashes), "size": self._sets.sizes, "members": members}
        return pd.DataFrame(columns | {name: each.copy() for name, each in self._columns.items()}, copy=False)

    def memberships(self) -> pd.DataFrame:
        """Return a row for each member of each community: `community`, `node` and its `degree` inside."""
        communities = id_column(self._arranged.hashes).repeat(self._sets.sizes)
        nodes = parts_of(self._graph).identities[self._sets.members]
        return pd.DataFrame({"community": communities, "node": nodes} | self._member_columns(), copy=False)

    def filter(self, condition: str) -> "Communities":
        """Keep the communities that meet a condition on `id`, `size` and the scores, written as in Cypher.

        An example is "size <= 10 AND enriched_label IN ['FR', 'DE']". A comparison with an absent score is not true.

        Returns:
            Communities in the same order, with the condition in `parameters` as `keep`.

        Raises:
            InputError: The condition cannot be read, or names a score that this result lacks.
        """
        return self._keep(grammar.parse("condition", condition, None))

    def _keep(self, condition: grammar.Filter) -> "Communities":
        def column(name: str) -> np.ndarray:
            if name in self._own_columns:
                return self._own_columns[name][self._arranged.order]
            return self._ids if name == "id" else getattr(self._scores, name)

        names = ["id", "size", *self._scores.names(self._own_columns)]
        kept = self._select(np.flatnonzero(matches(condition, names, column, len(self))))
        earlier = self.parameters.get("keep")
        kept.parameters["keep"] = f"({earlier}) AND ({condition.text})" if earlier else condition.text
        return kept

    def _select(self, positions: np.ndarray) -> "Communities":
        """Return these distinct communities, in this order."""
        sets, rows = arrange.take(self._sets, positions), self._arranged.order[positions]
        selected = Communities(
            self._graph,
            sets,
            self._scoring,
            _columns={name: values[rows] for name, values in self._own_columns.items()},
            _member_columns=self._own_memberships(rows, sets),
        )
        selected._arranged = _Arranged(sets, self._arranged.hashes[positions], np.arange(len(positions)))
        selected.algorithm, selected.complete, selected.parameters = self.algorithm, self.complete, {**self.parameters}
        selected._explain = self._explain
        if self.complete and len(self) and not len(selected):
            selected._explain = partial(_given, f"None of {counted(len(self), 'result')} was kept.")
        return selected

    @takes_options
    def merge(self, min_overlap: float = 0.5, **options: Unpack[MergeOptions]) -> "Communities":
        """Join communities that overlap heavily into a few that can be read.

        Communities are taken largest first, ties by id. Each joins the seed with which it shares most members, if
        that is at least `min_overlap` of its own, and otherwise becomes a seed. Overlap is measured against seeds
        alone, so it does not chain. Then, in the same way and until nothing changes, a group joins a larger one
        that holds all its members or shares `min_overlap` of the larger one's.

        `merged_count` says how many results a community joins, and a membership's `share` what part of them hold
        that member. Both still count the search's results if a merged result is merged again.

        Returns:
            Communities, the same on any number of threads.

        Raises:
            InputError: An argument is out of range.
            IncompleteError: `timeout` ran out.

        Returns:
            Communities, largest first and scored anew.

        Raises:
            InputError: `min_overlap` is not above 0 and at most 1.
        """
        min_overlap = real_number("min_overlap", min_overlap, 0, 1, above=True)
        groups = Groups.of(self._found, self._own_columns.get("merged_count"), self._own_member_columns.get("share"))
        with Run(cast(SearchOptions, options)) as run:
            groups = merge_groups(run, parts_of(self._graph), groups, min_overlap)
        merged = Communities(
            self._graph,
            groups.sets,
            replace(self._scoring, ranking=("size",), cliques=False),
            _columns={"merged_count": groups.counts},
            _member_columns={"share": groups.shares},
        )
        merged.algorithm, merged.complete, merged._explain = self.algorithm, self.complete, self._explain
        overlaps = np.append(self.parameters.get("merge", []), min_overlap).tolist()
        before = {"keep_before_merge" if name == "keep" else name: value for name, value in self.parameters.items()}
        merged.parameters = before | {"merge": overlaps if len(overlaps) > 1 else min_overlap}
        return merged

    def plot(self, *, top: int = 6, ax: Any = None) -> Any:
        """Draw the best `top` communities side by side, coloured by label.

        Returns:
            The matplotlib axes: `ax`, or else those of a new figure.

        Raises:
            MissingExtraError: The `plot` extra is not installed.
        """
        chosen, shown = [], self._table(whole_number("top", top, 1))
        labels = list(shown.get("enriched_label", shown.get("top_label", [])))
        for position in range(len(shown)):
            own = slice(*self._sets.offsets[position : position + 2])
            nodes = self._sets.members[own][np.argsort(-self._scores.degree[own], kind="stable")]
            title = f"#{position + 1}: {counted(len(nodes), 'member')}"
            chosen.append(views.View(nodes, title, labels[position] if labels else None, with_shared=True))
        return network.draw_networks(views.networks(parts_of(self._graph), chosen), ax)

    def _table(self, count: int) -> pd.DataFrame:
        """Return the first rows for people, without what tells them nothing: ids, and the density of cliques."""
        first = arrange.take(self._sets, np.arange(min(count, len(self))))
        members = [views.captions(parts_of(self._graph), nodes) for nodes in np.split(first.members, first.offsets[1:])]
        names = worth_showing(self.algorithm, self._columns)
        scores = {name: self._columns[name][:count] for name in names if name != "density" or not self._scoring.cliques}
        return pd.DataFrame({"size": first.sizes, **scores, "members": members[:-1]})

    def _repr_html_(self) -> str:
        return notebook.frame_html(repr(self), self._table(notebook.ROWS), len(self))

    def __repr__(self) -> str:
        return f"<{spell(self._marked_summary())}>"

    def _marked_summary(self) -> str:
        sizes = self._found.sizes
        spread = f" of {sizes.min()} to {sizes.max()} nodes" if len(self) else ""
        note = f". {self._marked_note}" if self._marked_note else ""
        return f"Communities: {counted(len(self), 'result')}{spread} from {self.algorithm}{note}"

    @property
    def _sets(self) -> Sets:
        """The sets, best first, each sorted. `_ids`, `_columns` and `_member_columns()` follow this order."""
        return self._arranged.sets

    @cached_property
    def _ids(self) -> np.ndarray:
        return spell_ids(self._arranged.hashes)

    @cached_property
    def _columns(self) -> dict[str, np.ndarray]:
        """The scores, by snake_case name. Text columns hold objects, and may hold None."""
        return self._scores.columns({name: each[self._arranged.order] for name, each in self._own_columns.items()})

    def _member_columns(self) -> dict[str, np.ndarray]:
        """Return what is known of each membership, by snake_case name."""
        columns = {"degree": self._scores.degree.copy()}
        columns |= {name: values[self._sets.members] for name, values in self._scoring.node_columns.items()}
        return columns | self._own_memberships(self._arranged.order, self._sets)

    def _own_memberships(self, rows: np.ndarray, sets: Sets) -> dict[str, np.ndarray]:
        """Return the model's own member columns for `sets`, which are these rows of `_found`."""
        if not self._own_member_columns:
            return {}
        places = np.arange(len(sets.members)) + np.repeat(self._found.offsets[rows] - sets.offsets[:-1], sets.sizes)
        return {name: values[places] for name, values in self._own_member_columns.items()}

    @cached_property
    def _scores(self) -> Scores:
        return self._scoring.scores(self._graph, self._sets)

    @cached_property
    def _arranged(self) -> _Arranged:
        arrange.sort_members(self._found)
        scores = self._scoring.scores(self._graph, self._found)
        order = best_first(scores, self._scoring.ranking)
        return _Arranged(arrange.take(self._found, order), scores.hashes.take(order, axis=0), order)


def gathered(communities: Sequence[object]) -> Communities:
    """Return a list of one result's communities, such as a slice, as Communities."""
    places: list[Any] = [getattr(each, "_place", None) for each in communities]
    if not places:
        raise InputError("An empty list does not say which result it is from. Select with a mask or filter() instead.")
    if None in places or any(result is not places[0][0] for result, _ in places):
        raise InputError("A list must hold communities of one result, as that gave them: not copies, nor other values.")
    return places[0][0][[position for _, position in places]]


def _positions(chosen: Any, count: int) -> np.ndarray:
    """Read a mask or positions. A position that is repeated counts once, since a set cannot hold a community twice."""
    if isinstance(chosen, pd.Series) and pd.api.types.is_bool_dtype(chosen):
        chosen = chosen.fillna(False).astype(bool)
        if chosen.index.dtype.kind == "i":  # as from `to_frame()`, which may have been sorted since
            chosen = chosen.sort_index()
    chosen = np.asarray(chosen)
    if chosen.ndim != 1 or (len(chosen) and chosen.dtype.kind not in "biu"):
        raise TypeError("Communities take a position, a slice, a list of positions or a mask. For text, use filter().")
    if chosen.dtype == bool and len(chosen) != count:
        raise IndexError(f"The mask has {len(chosen):,} entries, but the result has {count:,}.")
    return pd.unique(np.arange(count)[chosen if len(chosen) else []])
