"""The options of reading a graph from files."""

import os
from collections.abc import Sequence
from typing import Annotated, Literal, Required, TypedDict

from tightknit._errors import InputError, keyword
from tightknit._graph.options import FrameOptions
from tightknit._support.options import Option

FormatName = Literal[
    "table",
    "parquet",
    "xlsx",
    "browser",
    "cypher-shell",
    "apoc",
    "graphml",
    "gexf",
    "gml",
    "pajek",
    "sif",
    "biogrid",
    "mitab",
    "dimacs",
    "konect",
    "mtx",
    "matrix",
    "edgelist",
    "adjlist",
]
Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def _checked_delimiter(name: str, mark: object) -> str:
    if mark in ("tab", "\\t"):
        return "\t"
    if not (isinstance(mark, str) and len(mark) == 1 and mark.isascii() and mark not in '"\r\n'):
        raise InputError(f"{keyword(name)} must be one character, such as ',' or ';' or ' ', or 'tab', not {mark!r}.")
    return mark


def _checked_comment(name: str, mark: object) -> str:
    if not isinstance(mark, str):
        raise InputError(f"{keyword(name)} must be the text that starts a comment, or '' for none, not {mark!r}.")
    return mark


def _column(help: str, default: str | None = None) -> Option:
    return Option(f"The column with {help}.", kind="column", default=default, metavar="COLUMN")


class TableOptions(TypedDict, total=False):
    """How to read a table, where that cannot be told from the file."""

    input_format: Annotated[
        FormatName | None, Option("The format of the edge files. Default: told from their names and contents.")
    ]
    source: Annotated[str | int, _column("an edge's first node", "source")]
    target: Annotated[str | int, _column("an edge's second node", "target")]
    type: Annotated[str | int | None, _column("an edge's type")]
    header: Annotated[bool | None, Option("Whether the edge file begins with column names.")]
    nodes_header: Annotated[bool | None, Option("Whether the node file begins with column names.")]
    delimiter: Annotated[
        str | None,
        Option(
            "What stands between cells. A space stands for any run of spaces and tabs.",
            check=_checked_delimiter,
            metavar="CHARACTER",
        ),
    ]
    decimal: Annotated[Literal[".", ","] | None, Option("The decimal mark.")]
    encoding: Annotated[str | None, Option("For a file that is not UTF-8 or UTF-16, such as cp1252.", metavar="NAME")]
    comment: Annotated[
        str | None,
        Option("What a comment line begins with; empty for none. Default: any of #, % and //.", check=_checked_comment),
    ]


class ReadOptions(TableOptions, FrameOptions, total=False):
    """The keywords of `read_graph`."""

    key: Annotated[str | int, _column("the ids in the node file", "id")]


class Files(ReadOptions, total=False):
    """All the arguments of `read_graph`, with the two paths under the names that the command line gives them."""

    edges: Required[
        Annotated[
            Paths, Option("Read the graph from this file, and not from Neo4j.", kind="paths", privilege="name a file")
        ]
    ]
    nodes: Annotated[Paths | None, Option("A node file.", kind="paths")]
