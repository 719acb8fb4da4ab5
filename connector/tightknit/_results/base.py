"""What all results share."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from tightknit._drawing import notebook
from tightknit._graph.graph import Graph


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
        rows = zip(*(column.tolist() for _, column in frame.head(notebook.ROWS).items()), strict=True)
        return notebook.table_html(repr(self), list(frame.columns), rows, len(frame))
