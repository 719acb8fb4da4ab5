"""What all results share, and those that give each node or edge a value."""

from abc import ABC, abstractmethod
from typing import Any, Literal

import numpy as np
import pandas as pd

from tightknit._drawing import charts, notebook
from tightknit._graph import views
from tightknit._graph.graph import Graph, parts_of
from tightknit._support.messages import counted


class Result(ABC):
    """The answer of an algorithm, which remembers the call that made it."""

    algorithm: str = ""
    parameters: dict[str, Any]  # the arguments that shaped it, as JSON values
    complete: bool = True

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.parameters = {}

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Return the result as a table."""

    def _repr_html_(self) -> str:
        frame = self.to_frame()
        return notebook.frame_html(
            repr(self), views.captioned(parts_of(self._graph), frame.head(notebook.ROWS)), len(frame)
        )


class Values(Result):
    """Any result that is written as properties, on nodes, relationships or the set node, and not as communities."""

    _per: Literal["node", "edge"] | None = None

    def _columns(self) -> dict[str, np.ndarray]:
        """Return, by snake_case name, arrays with an entry for each node or each of `Parts.edges()`.

        They are int64, or hold Python ints where that is too narrow.
        """
        return {}

    def _summary(self) -> dict[str, Any]:
        """Return, by snake_case name, the JSON values that describe the whole graph. Ints may be of any size."""
        return {}

    def _subjects(self) -> dict[str, np.ndarray]:
        """Return the columns that say which node or edge each entry is about."""
        parts = parts_of(self._graph)
        if self._per == "node":
            return {"node": parts.identities}
        lows, highs, _ = parts.edges()
        return {"source": parts.identities[lows], "target": parts.identities[highs]}


class _OneValueEach(Values):
    def __init__(self, graph: Graph, name: str, values: np.ndarray) -> None:
        super().__init__(graph)
        self._name, self._values = name, values.astype(np.int64, copy=False)

    def _columns(self) -> dict[str, np.ndarray]:
        return {self._name: self._values}

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each node or edge, in order of identity."""
        return pd.DataFrame(self._subjects() | self._columns())

    def plot(self, *, ax: Any = None) -> Any:
        """Draw how many nodes or edges have each value. Returns the matplotlib axes."""
        return charts.histogram(self._values, self._name.replace("_", " "), f"{self._per}s", ax)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        spread = f", from {self._values.min()} to {self._values.max()}" if len(self) else ""
        return f"<{type(self).__name__}: {self._name} of {counted(len(self), str(self._per))}{spread}>"


class NodeValues(_OneValueEach):
    """A value for every node."""

    _per = "node"


class EdgeValues(_OneValueEach):
    """A value for every edge."""

    _per = "edge"
