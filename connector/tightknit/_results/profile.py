"""A graph's cohesion profile."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tightknit._drawing.charts import Curve, draw_profiles
from tightknit._errors import InputError
from tightknit._graph.graph import Graph
from tightknit._results.counts import describe_sizes, exact_array, exact_column
from tightknit._results.values import Values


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
            Curve(str(name), each._model, each._column("size"), each._column("ratio"))
            for name, each in [(label, self), *others.items()]
        ]
        return draw_profiles(curves, ax)

    def _column(self, name: str) -> list[Any]:
        return [row[name] for row in self._rows]

    def _summary(self) -> dict[str, Any]:
        return {"profile": self._rows}

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<CohesionProfile: cliques among {self._model}{describe_sizes(self._column('size'))}>"
