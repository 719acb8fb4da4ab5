"""Communities: the result of every model that finds groups of nodes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, overload

import numpy as np
import pandas as pd

from tightknit._drawing import network, notebook
from tightknit._engine.run import Run
from tightknit._errors import spell
from tightknit._graph import views
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.labels import Expectation
from tightknit._results.base import Result
from tightknit._results.merge import Groups, merge_groups
from tightknit._results.scores import Scores, best_first, member_lists, spell_ids, worth_showing
from tightknit._support.checks import real_number, whole_number
from tightknit._support.messages import counted
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets


@dataclass(frozen=True)
class Community:
    """One group. Iterating over it gives its members."""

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

    def __getitem__(self, position: int | slice) -> Community | list[Community]:
        if isinstance(position, slice):
            return [self[each] for each in range(len(self))[position]]
        position = range(len(self))[position]
        start, end = self._sets.offsets[position : position + 2]
        members = parts_of(self._graph).identities[self._sets.members[start:end]].tolist()
        scores = {name: values.item(position) for name, values in self._columns.items()}
        return Community(self._ids[position], tuple(members), scores)

    def __iter__(self) -> Iterator[Community]:
        return (self[position] for position in range(len(self)))

    @property
    def sizes(self) -> np.ndarray:
        """Each community's number of members."""
        if self._scoring.ranking[0] == "size":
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
        return pd.DataFrame({"id": self._ids, "size": self._sets.sizes, "members": members} | self._columns)

    def memberships(self) -> pd.DataFrame:
        """Return a row for each member of each community: `community`, `node` and its `degree` inside."""
        communities = pd.Series(self._ids).array.repeat(self._sets.sizes)
        nodes = parts_of(self._graph).identities[self._sets.members]
        return pd.DataFrame({"community": communities, "node": nodes} | self._member_columns(), copy=False)

    def merge(self, min_overlap: float = 0.5) -> "Communities":
        """Join communities that overlap heavily into a few that can be read.

        Communities are taken largest first, ties by id. Each joins the seed with which it shares most members, if
        that is at least `min_overlap` of its own, and otherwise becomes a seed. Overlap is measured against seeds
        alone, so it does not chain. Then, in the same way and until nothing changes, a group joins a larger one
        that holds all its members or shares `min_overlap` of the larger one's.

        `merged_count` says how many results a community joins, and a membership's `share` what part of them hold
        that member. Both still count the search's results if a merged result is merged again.

        Returns:
            Communities, largest first and scored anew.

        Raises:
            InputError: `min_overlap` is not above 0 and at most 1.
        """
        min_overlap = real_number("min_overlap", min_overlap, 0, 1, above=True)
        groups = Groups.of(self._found, self._own_columns.get("merged_count"), self._own_member_columns.get("share"))
        with Run({}) as run:
            groups = run.prepare(merge_groups, parts_of(self._graph), groups, min_overlap)
        merged = Communities(
            self._graph,
            groups.sets,
            replace(self._scoring, ranking=("size",), cliques=False),
            _columns={"merged_count": groups.counts},
            _member_columns={"share": groups.shares},
        )
        merged.algorithm, merged.complete, merged._explain = self.algorithm, self.complete, self._explain
        overlaps = np.append(self.parameters.get("merge", []), min_overlap).tolist()
        merged.parameters = self.parameters | {"merge": overlaps if len(overlaps) > 1 else min_overlap}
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
            chosen.append(views.View(nodes, title, labels[position] if labels else None))
        return network.draw_networks(views.networks(parts_of(self._graph), chosen), ax)

    def _table(self, count: int) -> pd.DataFrame:
        """Return the first rows for people, without what tells them nothing: ids, and the density of cliques."""
        first = self[:count]
        names = worth_showing(self.algorithm, self._columns)
        scores = {name: self._columns[name][:count] for name in names if name != "density" or not self._scoring.cliques}
        return pd.DataFrame({"size": self._sets.sizes[:count], **scores, "members": [list(each) for each in first]})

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
        if self._own_member_columns:
            shifts = self._found.offsets[self._arranged.order] - self._sets.offsets[:-1]
            places = np.arange(len(self._sets.members)) + np.repeat(shifts, self._sets.sizes)
            columns |= {name: values[places] for name, values in self._own_member_columns.items()}
        return columns

    @cached_property
    def _scores(self) -> Scores:
        return self._scoring.scores(self._graph, self._sets)

    @cached_property
    def _arranged(self) -> _Arranged:
        arrange.sort_members(self._found)
        scores = self._scoring.scores(self._graph, self._found)
        order = best_first(scores, self._scoring.ranking)
        return _Arranged(arrange.take(self._found, order), scores.hashes[order], order)
