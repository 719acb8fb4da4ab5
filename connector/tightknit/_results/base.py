"""What all results share."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from tightknit._drawing import notebook
from tightknit._graph import views
from tightknit._graph.graph import Graph, parts_of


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
