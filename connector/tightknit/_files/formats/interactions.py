"""The formats of molecular interactions: Cytoscape's SIF, BioGRID's tables and PSI-MITAB."""

import csv
import re
from collections.abc import Iterator

from tightknit._errors import InputError, keyword
from tightknit._files import headers
from tightknit._files.cells import is_number, without_quotes
from tightknit._files.headers import ID, SOURCE, TARGET, TYPE, Field, Wanted
from tightknit._files.table import Contents, TableBuilder, table_of_ids
from tightknit._files.text import File, problem
from tightknit._support.messages import counted, warn

_BIOGRID = re.compile(r'#?"?#?BioGRID Interaction ID"?([\t,;])', re.IGNORECASE)
_BIOGRID_IDS = ("BioGRID ID", "Entrez Gene", "Official Symbol")  # best first: species share symbols
_MITAB_HEADER = re.compile(r"#?\s*(?:ID\(s\)|ID|Unique identifier for) interactor A\t", re.IGNORECASE)
_MITAB_ID = re.compile(r"[\w /.-]+:\S.*|-")
_MITAB_COLUMNS = (
    *("source", "target", "alternative_a", "alternative_b", "aliases_a", "aliases_b", "method", "author"),
    *("publication", "taxon_a", "taxon_b", "interaction", "database", "interaction_id", "confidences"),
)
_CONFIDENCE, _NEGATIVE = 14, 35  # positions in a row of MITAB
_NODE_COST = 300


def is_sif(file: File) -> bool:
    """Only its name tells SIF from a table. One with a header, as Pathway Commons writes, is a table."""
    ends = Wanted({"source": None, "target": None}, {}, {})
    if file.ending != ".sif" or not file.sample:
        return False
    return not headers.known_names(re.split(r"[\s,]+", file.sample[0]), ends)


def read_sif(file: File, wanted: Wanted) -> Contents:
    """`NODE TYPE NODE...`, or a node alone. If the file has tabs, only they part the words."""
    delimiter = wanted.options["delimiter"] or ("\t" if any("\t" in line.strip() for line in file.head_lines) else " ")
    comment = wanted.options["comment"]
    edges = TableBuilder(file, wanted, [SOURCE, TYPE, TARGET])
    lone: dict[str, int] = {}
    rows = [_words(line, delimiter) for line in file.sample]
    ends_in_values = all(len(row) > 2 and is_number(row[-1]) and not is_number(row[0]) for row in rows)
    if rows and ends_in_values and not wanted.options["input_format"]:
        as_table = f"{keyword('source', '1')} and {keyword('target', '2' if len(rows[0]) == 3 else '3')}"
        raise InputError(
            f"{file.path}: every line ends in a number, which SIF takes for a node. Pass {as_table} if it is a value,"
            f" or {keyword('input_format', 'sif')} if it is a node."
        )
    for number, line in file.lines(("#",) if comment is None else (comment,) if comment else ()):
        node, *rest = _words(line, delimiter) or [""]
        if len(rest) == 1:
            cause = f"{line[:80]!r} has two words, but SIF has a node, a relation and further nodes."
            raise problem(file.path, number, f"{cause} For a plain edge list, pass {keyword('input_format', 'table')}.")
        if not rest:
            file.spend(_NODE_COST)
            lone.setdefault(node, number)
        for target in rest[1:]:
            edges.add(number, (node, rest[0], target))
    return Contents(edges.table(), table_of_ids(file, wanted, ((number, node) for node, number in lone.items())))


def _words(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == " " else [word for word in map(str.strip, line.split(delimiter)) if word]


def is_biogrid(file: File) -> bool:
    return bool(_BIOGRID.match(file.head))


def read_biogrid(file: File, wanted: Wanted) -> Contents:
    """Nodes go by BioGRID's own ids, which every interactor has, and their symbols are captions."""
    assert wanted.nodes is not None
    delimiter = match[1] if (match := _BIOGRID.match(file.head)) else "\t"
    rows = _rows(file, delimiter)
    names = [name.lstrip("#") for name in next(rows, (0, []))[1]]

    def pair(stem: str) -> list[int]:
        lower = [name.lower() for name in names]
        return [lower.index(name) for end in "ab" if (name := f"{stem.lower()} interactor {end}") in lower]

    ends = next((pair(stem) for stem in _BIOGRID_IDS if len(pair(stem)) == 2), [])
    marks = {} if any(wanted.ids.values()) else dict(zip(ends, ("start_id", "end_id"), strict=False))
    fields = [Field(name, name, marks.get(place, "")) for place, name in enumerate(names)]
    edges, symbols = TableBuilder(file, wanted, fields, unquote=_without_dash), {}
    captions = list(zip(marks, pair("Official Symbol"), strict=False))
    for number, cells in rows:
        edges.add(number, cells)
        for end, symbol in captions:
            if cells[end] not in symbols and cells[end] != "-":
                file.spend(_NODE_COST)
                symbols[cells[end]] = (number, (cells[end], cells[symbol]))
    if not symbols:
        return Contents(edges.table(), directed=False)
    nodes = TableBuilder(file, wanted.nodes, [ID, Field("symbol", "symbol", "caption")], unquote=_without_dash)
    return Contents(edges.table(), nodes.add_all(symbols.values()).table(), directed=False)


def is_mitab(file: File) -> bool:
    rows = [line.split("\t") for line in file.sample[:5]]
    fits = (
        len(row) >= len(_MITAB_COLUMNS) and all(_MITAB_ID.fullmatch(row[at]) for at in (0, 1, 6, 11)) for row in rows
    )
    return bool(_MITAB_HEADER.match(file.head)) or (bool(rows) and all(fits))


def read_mitab(file: File, wanted: Wanted) -> Contents:
    """A node goes by the first of its ids, with its database. `confidence` is the MI score, or else the first score."""
    rows = _rows(file, "\t")
    width = len(file.head_lines[0].split("\t")) if file.head_lines else 0
    if width < 2:
        raise InputError(f"{file.path} is not MITAB, whose columns are parted by tabs.")
    given = next(rows)[1] if _MITAB_HEADER.match(file.head) else []
    names = [*_MITAB_COLUMNS, *(f"column{place + 1}" for place in range(len(_MITAB_COLUMNS), width))][:width]
    fields = [Field(name, given[place].lstrip("# ") if given else name) for place, name in enumerate(names)]
    edges = TableBuilder(file, wanted, [*fields, Field("confidence", "confidence")], unquote=_without_dash)
    negative = 0
    for number, cells in rows:
        if width > _NEGATIVE and cells[_NEGATIVE].lower() == "true":
            negative += 1
            continue
        source, target = (cell.partition("|")[0] for cell in cells[:2])
        scores = (
            re.findall(r"([^|:]*+):([-+.\deE]++)(?![^|(])", cells[_CONFIDENCE][:1000]) if width > _CONFIDENCE else []
        )
        score = min(scores, key=lambda each: "miscore" not in each[0].lower(), default=("", ""))[1]
        # A molecule that acts on itself has no partner, which makes a loop.
        edges.add(number, [target if source == "-" else source, source if target == "-" else target, *cells[2:], score])
    if negative:
        warn(f"{file.path}: left out {counted(negative, 'row')} marked as negative, where no interaction was found.")
    return Contents(edges.table(), directed=False)


def _rows(file: File, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield rows as wide as the first. Between tabs, quotes are part of the text unless every cell has them."""
    width = 0
    for number, line in file.lines():
        if width and line.startswith("#"):
            continue
        if delimiter == "\t":
            cells = line.split("\t") if line[0] != '"' else [*map(without_quotes, line.split("\t"))]
        else:
            cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter))
        if len(cells) != (width := width or len(cells)):
            raise problem(file.path, number, f"the row has {counted(len(cells), 'cell')}, but the first has {width}.")
        yield number, cells


def _without_dash(cell: str) -> str:
    return "" if cell == "-" else cell
