"""The formats, and which of them a file has. A format is a row of `FORMATS`: a test, and a reader.

A reader takes a `File` and what is `Wanted` of it, and returns its `Contents`. It only finds the cells: `table.py`
chooses columns, and converts ids and numbers in one way for all formats.
"""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from tightknit._errors import InputError
from tightknit._files.formats import binary, delimited, documents, interactions, lists, matrices, neo4j, pajek
from tightknit._files.headers import Wanted
from tightknit._files.table import Contents
from tightknit._files.text import File


class Format(NamedTuple):
    title: str
    fits: Callable[[File], bool]
    read: Callable[[File, Wanted], Contents]
    holds: Literal["rows", "edges", "graph"]  # a table of either kind; edges; or edges and nodes with attributes
    like_a_table: bool = False  # A user who names the columns of the ends means it to be read as one.


def _read_workbook(file: File, wanted: Wanted) -> Contents:
    sheet, wanted = binary.sheet_as_text(file, wanted)
    given = wanted.options["input_format"] if wanted.of_edges else None
    format = FORMATS[given] if given not in (None, "xlsx") else _recognise(sheet, wanted, ("biogrid", "matrix"))
    return format.read(sheet, wanted)


# In the order in which they are tried: those with a sure mark come first.
FORMATS = {
    "parquet": Format("Parquet", binary.is_parquet, binary.read_parquet, "rows"),
    "xlsx": Format("an Excel workbook", binary.is_workbook, _read_workbook, "rows"),
    "graphml": Format("GraphML", documents.is_graphml, documents.read_graphml, "graph"),
    "gexf": Format("GEXF", documents.is_gexf, documents.read_gexf, "graph"),
    "gml": Format("GML", documents.is_gml, documents.read_gml, "graph"),
    "pajek": Format("Pajek", pajek.is_pajek, pajek.read_pajek, "graph"),
    "apoc": Format("an export of apoc.export.csv", neo4j.is_apoc, neo4j.read_apoc, "graph"),
    "mtx": Format("Matrix Market", matrices.is_matrix_market, matrices.read_matrix_market, "edges"),
    "konect": Format("KONECT", matrices.is_konect, matrices.read_konect, "edges"),
    "biogrid": Format("BioGRID", interactions.is_biogrid, interactions.read_biogrid, "edges"),
    "mitab": Format("MITAB", interactions.is_mitab, interactions.read_mitab, "edges"),
    "dimacs": Format("DIMACS", lists.is_dimacs, lists.read_dimacs, "edges", True),
    "adjlist": Format("an adjacency list", lists.is_adjacency_list, lists.read_adjacency_list, "edges"),
    "edgelist": Format("NetworkX's edge list", lists.is_edge_list, lists.read_edge_list, "edges", True),
    "sif": Format("SIF", interactions.is_sif, interactions.read_sif, "edges", True),
    "cypher-shell": Format("the output of cypher-shell", neo4j.is_shell, neo4j.read_shell, "rows"),
    "browser": Format("a query's result from Neo4j", neo4j.is_browser, neo4j.read_browser, "rows"),
    "matrix": Format("an adjacency matrix", matrices.is_matrix, matrices.read_matrix, "edges", True),
    "table": Format("a table", lambda _: True, delimited.read, "rows"),
}


def format_of(file: File, wanted: Wanted) -> Format:
    """Return the format that the user gave for an edge file, or else the first that fits."""
    if wanted.of_edges and (name := wanted.options["input_format"]):
        return FORMATS["xlsx" if binary.is_workbook(file) else name]  # The name is then that of its sheet's format.
    format = _recognise(file, wanted, tuple(FORMATS))
    if format is FORMATS["table"] and re.match(r"\s*<(?:\?xml|!doctype|html)", file.start, re.IGNORECASE):
        raise InputError(
            f"{file.path} is XML or HTML, but neither GraphML nor GEXF. Export it as one of them, or as CSV."
        )
    return format


def _recognise(file: File, wanted: Wanted, names: tuple[str, ...]) -> Format:
    for name in names:
        format = FORMATS[name]
        is_ruled_out = (
            (format.holds == "edges" and not wanted.of_edges)
            or (format.like_a_table and any(wanted.ids.values()))
            or (name in ("browser", "cypher-shell") and wanted.options["header"] is False)
        )
        if not is_ruled_out and format.fits(file):
            return format
    return FORMATS["table"]
