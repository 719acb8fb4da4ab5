"""The flags that say where a result goes, and each kind of result as a table."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from tightknit._cli import tables, terminal
from tightknit._cli.flags import Flags, option
from tightknit._errors import InputError
from tightknit._files.export import fits_a_graph, write_graph
from tightknit._files.output import GRAPH_FORMATS, check_output, write_output
from tightknit._graph import views
from tightknit._graph.graph import Graph, parts_of
from tightknit._results.communities import Communities
from tightknit._results.values import EdgeValues, NodeValues
from tightknit._support.messages import counted


class OutputFlags(Flags):
    """Where the result goes, and in what form."""

    format: tables.Format = "table"
    output: Annotated[
        Path | None,
        option(
            "Output",
            "FILE",
            "Save it instead: .csv, .tsv, .json, .jsonl, .parquet, .graphml or .gexf. Text may add .gz.",
        ),
    ] = None
    rows: Annotated[int, typer.Option(min=0, metavar="N", help="Rows in the table.", rich_help_panel="Output")] = 20

    def check(self) -> None:
        """Refuse, before the search, a file that could not be written after it."""
        if self.output is not None:
            check_output(self.output, self._file_format)

    def save(self, result: Any) -> None:
        """Write the file, if one was asked for."""
        if self.output is None:
            return
        format = check_output(self.output, self._file_format)
        if format not in GRAPH_FORMATS:
            frame = self._frame(result)
            write_output(frame, self.output, format)
            terminal.note(f"Saved {counted(len(frame), 'row')} to {self.output}.")
        elif fits_a_graph(result):
            graph = write_graph(result, self.output, format)
            size = f"{counted(graph.node_count, 'node')} and {counted(graph.edge_count, 'edge')}"
            terminal.note(f"Saved {size} to {self.output}.")
        else:
            replace(self, output=None).print(result)  # so that the work is not lost
            raise InputError(f"This result has no value for each node or edge to put in {self.output}. Save it as CSV.")

    def print(self, result: Any) -> None:
        """Print the result, unless it went to a file."""
        if self.output is not None:
            return
        if self.format != "table":
            tables.print_frame(self._frame(result), self.format)
            return
        if isinstance(result, Communities) and not self._by_member:
            frame, count = result._table(self.rows), len(result)
        else:
            frame = self._frame(result)
            count = len(frame)
            if isinstance(result, NodeValues | EdgeValues):
                frame = frame.sort_values(frame.columns[-1], ascending=False, kind="stable")
            graph = result if isinstance(result, Graph) else result._graph
            frame = views.captioned(parts_of(graph), frame.head(self.rows))
        if count and self.rows:
            tables.print_frame(frame, "table", most_rows=self.rows)
            if count > self.rows:
                terminal.note(f"Showing {self.rows:,} of {count:,} rows. For more: --rows, --format or --output.")

    def _frame(self, result: Any) -> pd.DataFrame:
        return result.memberships() if self._by_member else whole_frame(result)

    @property
    def _by_member(self) -> bool:
        return False

    @property
    def _file_format(self) -> str | None:
        return None if self.format == "table" else self.format


class CommunityOutputFlags(OutputFlags):
    memberships: Annotated[
        bool, option("Output", None, "A row for each member, not for each community.", "--memberships")
    ] = False

    @property
    def _by_member(self) -> bool:
        return self.memberships


def summary(result: Any) -> str:
    """Return the result's repr as a line for people, in marked text."""
    if isinstance(result, Communities):
        return result._marked_summary()
    return repr(result).partition("\n")[0].removeprefix("<").removesuffix(">")


def whole_frame(result: Any) -> pd.DataFrame:
    """Return every row. A Graph gives its edges, in a form that `--edges` can read again."""
    if not isinstance(result, Graph):
        return result.to_frame()
    parts = parts_of(result)
    lows, highs, arcs = parts.edges()
    values = {"weight": parts.weights, "probability": parts.probabilities}
    ends = {"source": parts.identities[lows], "target": parts.identities[highs]}
    return pd.DataFrame(ends | {name: each[arcs] for name, each in values.items() if each is not None})
