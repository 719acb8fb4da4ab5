"""Counts of small dense subgraphs: exact ones, estimates, and the cohesion profile."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from tightknit._drawing import charts
from tightknit._errors import InputError
from tightknit._graph.graph import Graph
from tightknit._results.values import Values
from tightknit._support.messages import counted

_LARGEST = np.iinfo(np.int64).max


class Counts(Values):
    """How many subgraphs there are of each size and, if asked for, how many each node or edge is in.

    Attributes:
        totals: The count for each size, as an exact int.
    """

    def __init__(
        self,
        _graph: Graph,
        _name: str,
        _totals: Mapping[int, int],
        _per: Literal["node", "edge"] | None = None,
        _local: Mapping[int, np.ndarray] | None = None,
    ) -> None:
        super().__init__(_graph)
        self.totals = dict(_totals)
        self._name, self._per, self._local = _name, _per, dict(_local or {})

    def to_frame(self) -> pd.DataFrame:
        """Return `size` and `count`: a row for each size or, after `node` or `source` and `target`, each of those too.

        `count` is int64 where every count fits, and otherwise holds Python ints.
        """
        sizes = np.array(list(self.totals), np.int64)
        if self._per is None:
            return pd.DataFrame({"size": sizes, "count": exact_column(exact_array(list(self.totals.values())))})
        subjects = {name: np.repeat(each, len(sizes)) for name, each in self._subjects().items()}
        counts = np.stack(list(self._local.values()), axis=1) if self._local else np.zeros((0, 0), np.int64)
        return pd.DataFrame(subjects | {"size": np.tile(sizes, len(counts)), "count": exact_column(counts.ravel())})

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the totals by size, in powers of ten. Returns the matplotlib axes."""
        return charts.totals_chart(self.totals, ax)

    def _columns(self) -> dict[str, np.ndarray]:
        return {f"{self._name}_count_{size}": counts for size, counts in self._local.items()}

    def _summary(self) -> dict[str, Any]:
        return {"totals": {str(size): count for size, count in self.totals.items()}}

    def __repr__(self) -> str:
        total = counted(sum(self.totals.values()), self._name.replace("_", " "), "plexes" * (self._name == "plex"))
        per = f", per {self._per}" if self._per else ""
        return f"<Counts: {total}{describe_sizes(list(self.totals))}{per}>"


class Estimate(NamedTuple):
    estimate: float
    low: float
    high: float


class Estimates(Values):
    """About how many cliques there are of each size, with an interval for each."""

    def __init__(self, _graph: Graph, _rows: Mapping[int, Estimate], _confidence: float) -> None:
        super().__init__(_graph)
        self._rows, self._confidence = dict(_rows), _confidence

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each `size`: the `estimate`, and an interval from `low` to `high`. These are floats."""
        return pd.DataFrame([{"size": size, **row._asdict()} for size, row in self._rows.items()])

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the estimates and their intervals by size, in powers of ten. Returns the matplotlib axes."""
        return charts.estimates_chart(self._rows, ax)

    def _summary(self) -> dict[str, Any]:
        estimates, lows, highs = map(list, zip(*self._rows.values(), strict=True))
        lists = {"sizes": list(self._rows), "estimates": estimates, "lows": lows, "highs": highs}
        return lists | {"confidence": self._confidence}

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        total, cut = sum(row.estimate for row in self._rows.values()), "" if self.complete else ", cut short"
        sizes = describe_sizes(list(self._rows))
        return f"<Estimates: about {total:,.3g} cliques{sizes}, at {100 * self._confidence:g}% confidence{cut}>"


class CohesionProfile(Values):
    """For each size, the share of a graph's near-cliques that are cliques."""

    def __init__(
        self, _graph: Graph, _model: str, _cliques: Mapping[int, int], _near_cliques: Mapping[int, int]
    ) -> None:
        super().__init__(_graph)
        self._model = _model  # in words, such as "plexes with missing=1"
        self._rows = [
            {"size": size, "cliques": _cliques[size], "near_cliques": count}
            | {"ratio": _cliques[size] / count if count else None}
            for size, count in _near_cliques.items()
        ]

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each `size`: the exact numbers of `cliques` and `near_cliques`, and their `ratio`.

        The ratio is NaN where there are no near-cliques.
        """
        names = ("size", "cliques", "near_cliques")
        counts = {name: exact_column(exact_array(self._column(name))) for name in names}
        return pd.DataFrame(counts | {"ratio": np.array(self._column("ratio"), np.float64)})

    def plot(
        self, others: Mapping[str, "CohesionProfile"] | None = None, *, label: str = "this graph", ax: Any = None
    ) -> Any:
        """Draw the ratio against the size, and return the Matplotlib axes. Needs the `plot` extra.

        Args:
            others: The profiles of other graphs to compare this one with, by the name to show.
            label: The name to show for this graph.
            ax: Matplotlib axes to draw on, instead of a new figure.

        Raises:
            InputError: `others` is not a map of profiles.
            MissingExtraError: The `plot` extra is not installed.
        """
        others = {} if others is None else others
        if not isinstance(others, Mapping) or not all(isinstance(each, CohesionProfile) for each in others.values()):
            raise InputError("others must map names to results of cohesion_profile, such as {'last year': profile}.")
        curves = [
            charts.Curve(str(name), each._model, each._column("size"), each._column("ratio"))
            for name, each in [(label, self), *others.items()]
        ]
        return charts.draw_profiles(curves, ax)

    def _column(self, name: str) -> list[Any]:
        return [row[name] for row in self._rows]

    def _summary(self) -> dict[str, Any]:
        return {"profile": self._rows}

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<CohesionProfile: cliques among {self._model}{describe_sizes(self._column('size'))}>"


def exact_array(counts: list[int]) -> np.ndarray:
    """Return the counts as int64 or, where that is too narrow, as Python ints."""
    return np.array(counts, np.int64 if max(counts, default=0) <= _LARGEST else object)


def exact_column(counts: np.ndarray) -> pd.Series:
    """Keep pandas from looking for a narrower type, which fails on ints too large for a float."""
    return pd.Series(counts, dtype=counts.dtype)


def describe_sizes(sizes: list[int]) -> str:
    """Return ' of 5 nodes' or ' of 3 to 9 nodes'."""
    if len(sizes) > 1 and sizes[-1] - sizes[0] >= len(sizes):
        return f" in {len(sizes)} sizes from {sizes[0]} to {sizes[-1]} nodes"
    if len(sizes) > 1:
        return f" of {sizes[0]} to {sizes[-1]} nodes"
    return f" of {counted(sizes[0], 'node')}" if sizes else ""
