"""Neo4j's own exports: a query's result from Browser or cypher-shell, and the graph that `apoc.export.csv` writes."""

import csv
import itertools
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from tightknit._errors import InputError, keyword
from tightknit._files import headers
from tightknit._files.cells import is_number, is_plain_integer, is_quoted, without_quotes
from tightknit._files.formats.delimited import TextRows, read_rows
from tightknit._files.headers import ID, LABELS, SOURCE, TARGET, TYPE, Field, Wanted
from tightknit._files.layout import Layout, sample_rows
from tightknit._files.table import Contents, Record, Table, TableBuilder, table_of_records, with_caption
from tightknit._files.text import File, problem
from tightknit._support.messages import counted

Rows = Iterable[tuple[int, list[str]]]

_APOC = re.compile(r'"?_id(?::id)?"?(.)"?_labels\b.*\b_start\b.*\b_end\b')
_APOC_COLUMNS = {"_id": ID._replace(name="_id"), "_labels": LABELS, "_start": SOURCE, "_end": TARGET, "_type": TYPE}
_EXPRESSION = re.compile(r"(?P<owner>[A-Za-z_]\w*)\.(?P<property>\w+|`.+`)|(?P<function>\w+)\((?P<argument>\w+)\)")
_IDENTIFYING = re.compile(
    r"(?i:id|elementid|uuid|key|(?:user)?name|title|code|email|symbol)|\w+(?:Id|ID|_id|Name|_name)"
)
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|`[^`]*+`|[()\[\]{}]|,| \| |"', re.DOTALL)
_LITERAL = re.compile(
    r'"(?:[^"\\]|\\.)*+"|NULL|TRUE|FALSE|-?\d[\w.:+\-\[\]/]*|\w*[(\[{].*[)\]}]|P[\dT][\w.-]*', re.DOTALL
)
_ENTITY = re.compile(r"[(\[]((?::(?:`[^`]*+`|[^:{\s`)\]]++))*+)\s*+(?:\{(.*)\})?[)\]]", re.DOTALL)
_RULE = re.compile(r"\+[-+]+\+")
_FOOTER = re.compile(r"\d+ rows?\b.*|ready to start consuming.*")
_ENTITY_COST = 1_000
_RETURN_KEYS = "Export keys instead, as in RETURN elementId(a), type(r), elementId(b)."


def is_apoc(file: File) -> bool:
    return bool(_APOC.match(file.head))


def read_apoc(file: File, wanted: Wanted) -> Contents:
    """One table with a row for each node, in the columns before `_start`, and a row for each relationship after it."""
    assert wanted.nodes is not None
    if not (match := _APOC.match(file.head)):
        raise InputError(f"{file.path} lacks the columns _id, _labels, _start and _end, which apoc.export.csv writes.")
    names = _csv_cells(file.head_lines[0], match[1])
    fields = [_APOC_COLUMNS.get(name.partition(":")[0]) or headers.parse(name) for name in names]
    start = fields.index(SOURCE)
    nodes = TableBuilder(file, wanted.nodes, with_caption(fields[:start]), unquote=str)
    edges = TableBuilder(file, wanted, fields[start:], unquote=str)
    # A node's row may stop short, as the rows of a node file may.
    for number, cells in TextRows(file, wanted.nodes, Layout(match[1], fields, 2, names, (), marks_may_be_ids=False)):
        if cells[0]:
            nodes.add(number, [cells[0], cells[1].replace(":", ";"), *cells[2:start]])
        else:
            edges.add(number, cells[start:])
    listed = nodes.table()
    return Contents(edges.table(), listed if len(listed.frame) else None)


def is_browser(file: File) -> bool:
    """Tell a header of Cypher expressions, text that still has its Cypher quotes, or whole nodes."""
    rows = [_csv_cells(line, ",") for line in file.head_lines[:20]]
    if not rows or any(len(row) != len(rows[0]) for row in rows[:2]):
        return False
    texts = [cell for row in rows[1:] for cell in row if cell and not is_number(cell) and cell[0] != "["]
    texts = [cell for cell in texts if cell not in ("null", "true", "false")]
    has_quotes = bool(texts) and '"""' in file.head and '"' not in "".join(rows[0]) and all(map(is_quoted, texts))
    return has_quotes or _has_nodes(rows[1:2]) or (_is_cypher(rows[0]) and not any(map(_is_cypher, rows[1:2])))


def read_browser(file: File, wanted: Wanted) -> Contents:
    names = _csv_cells(file.head_lines[0], ",") if file.head_lines else []
    line = file.head[: len(file.head) - len(file.head.lstrip())].count("\n") + 1
    layout = Layout(",", _fields(names, wanted), line + 1, names, ("# ",), marks_may_be_ids=False)
    sample = sample_rows(file.head, layout)
    if _has_nodes(sample[:1]):
        return _read_entities(file, wanted, names, TextRows(file, wanted, layout))
    sample = [[_unquoted(cell) for cell in row] for row in sample]
    return Contents(read_rows(file, wanted, layout, sample=sample, unquote=_unquoted))


def is_shell(file: File) -> bool:
    """Tell the box of `--format verbose`, or the rows of `--format plain`: Cypher values after a comma and a space."""
    first, *lines = file.head_lines[:50] or [""]
    if _RULE.fullmatch(first.strip()):
        return True
    names = first.split(", ")
    if (
        (len(names) < 2 and not _has_nodes([lines[:1]]))
        or '"' in first
        or any("," in name or is_number(name) for name in names)
    ):
        return False
    rows = [_split(line, ",") for line in lines]
    whole = list(itertools.takewhile(bool, rows))  # up to a text of several lines
    is_literal = all(len(row) == len(names) and all(map(_LITERAL.fullmatch, row)) for row in whole)
    return bool(whole) and is_literal and (_is_cypher(names) or any(cell[0] in '"(' for cell in whole[0]))


def read_shell(file: File, wanted: Wanted) -> Contents:
    rows = _shell_rows(file)
    names = next(rows, (0, []))[1]
    first = list(itertools.islice(rows, 2_000))
    if _has_nodes(cells for _, cells in first[:1]):
        return _read_entities(file, wanted, names, itertools.chain(first, rows))
    sample = [[_unquoted(cell) for cell in cells] for _, cells in first]
    builder = TableBuilder(file, wanted, _fields(names, wanted), sample, _unquoted)
    return Contents(builder.add_all(itertools.chain(first, rows)).table())


def _shell_rows(file: File) -> Iterator[tuple[int, list[str]]]:
    is_box = bool(file.head_lines and _RULE.fullmatch(file.head_lines[0].strip()))
    lines, names = file.lines(), None
    for number, line in lines:
        if is_box and (_RULE.fullmatch(line.strip()) or _FOOTER.fullmatch(line)):
            continue
        cells = _split(line.strip()[1:-1], " | ") if is_box else _split(line, ",")
        for _, more in itertools.islice(lines, 100) if not (cells or is_box) else ():  # a text of several lines
            if cells := _split(line := f"{line}\n{more}", ","):
                break
        names = names or cells
        if (
            not cells
            or len(cells) != len(names)
            or not all(cells)
            or (is_box and (line.lstrip()[0] != "|" or "… |" in line))
        ):
            advice = (
                "The box wraps long values, so use --format plain"
                if is_box
                else "Save one query's result, and nothing else"
            )
            raise problem(file.path, number, f"{line[:80]!r} is not a row of {counted(len(names), 'value')}. {advice}.")
        yield number, cells


def _csv_cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _split(text: str, separator: str) -> list[str]:
    """Split Cypher values where the separator is outside quotes and brackets. Return none if one stays open."""
    cells, start, depth = [], 0, 0
    for token in _TOKEN.finditer(text):
        if token[0] == '"':
            return []
        depth += (token[0] in ("(", "[", "{")) - (token[0] in (")", "]", "}"))
        if token[0] == separator and depth == 0:
            cells.append(text[start : token.start()].strip())
            start = token.end()
    return [] if depth else [*cells, text[start:].strip()]


def _unquoted(cell: str) -> str:
    if is_quoted(cell):
        return without_quotes(cell)
    if re.fullmatch(r"\[[^\W\d][\w, ]*\]", cell):  # Newer Browsers write a list of texts without its quotes.
        return json.dumps(cell[1:-1].split(", "), ensure_ascii=False)
    return "" if cell in ("null", "NULL") else cell


def _parts(name: str) -> tuple[str, str]:
    """Return the variable of `a.name` or `id(a)`, and what is asked of it."""
    match = _EXPRESSION.fullmatch(name)
    if not match:
        return "", name
    return match["owner"] or match["argument"], (match["property"] or match["function"]).strip("`")


def _is_cypher(names: list[str]) -> bool:
    """Tell a header such as `a.name, b.name` from a first edge such as `a.com, b.com`."""
    parts = [_parts(name) for name in names]
    is_call = any(re.fullmatch(r"(?:type|id|elementId|labels)\(\w+\)", name) for name in names)
    identifying = sum(bool(owner and _IDENTIFYING.fullmatch(what)) for owner, what in parts)
    return is_call or (identifying > 0 and all(owner for owner, _ in parts[:2])) or identifying > 1


def _fields(names: list[str], wanted: Wanted) -> list[Field]:
    """Call `r.weight` weight, and mark the columns whose expressions show their role."""
    parts = [_parts(name) for name in names]
    uses = Counter(what for _, what in parts)
    fields = [
        Field(what if uses[what] == 1 else name, name) if owner else headers.parse(name)
        for name, (owner, what) in zip(names, parts, strict=True)
    ]
    relationships = {name[5:-1] for name in names if name.startswith("type(")}
    for kind, function in (("type", "type("), ("label", "labels(")):
        if len(places := [place for place, name in enumerate(names) if name.startswith(function)]) == 1:
            fields[places[0]] = fields[places[0]]._replace(kind=kind)
    by_owner: dict[str, list[int]] = {}
    for place, (owner, _) in enumerate(parts):
        if owner and owner not in relationships and not fields[place].kind:
            by_owner.setdefault(owner, []).append(place)
    ends = [[place for place in places if _IDENTIFYING.fullmatch(parts[place][1])] for places in by_owner.values()]
    ends = (
        [each or places for each, places in zip(ends, by_owner.values(), strict=True)]
        if len(ends) == 2
        else [*filter(None, ends)]
    )
    aliased = [name for name, (owner, _) in zip(names, parts, strict=True) if not owner]
    if (
        wanted.of_edges
        and len(ends) == 2
        and not headers.known_names(aliased, replace(wanted, ids=dict.fromkeys(wanted.ids)))
    ):
        alike = [pair for pair in itertools.product(*ends) if parts[pair[0]][1] == parts[pair[1]][1]]
        pair = min(alike, key=lambda pair: "id" not in parts[pair[0]][1].lower(), default=(ends[0][0], ends[1][0]))
        for place, role, kind in zip(pair, wanted.ids, ("start_id", "end_id"), strict=True):
            fields[place] = Field(names[place], names[place], kind * (wanted.ids[role] is None))
    return fields


def _has_nodes(rows: Iterable[list[str]]) -> bool:
    return any(cell.startswith(("(:", "({")) and cell.endswith(")") for row in rows for cell in row)


def _read_entities(file: File, wanted: Wanted, names: list[str], rows: Rows) -> Contents:
    """Read the result of `RETURN a, r, b` or of a path of one step. It shows no ids, so nodes go by a property."""
    nodes: dict[str, Record] = {}
    edges = []
    for number, cells in rows:
        file.spend(_ENTITY_COST + 10 * sum(map(len, cells)))
        pieces = [piece for cell in cells if cell.startswith(("(", "[:")) for piece in _path(cell)]
        ends, links = ([each for each in pieces if each[0] == mark] for mark in "([")
        if len(ends) != len(wanted.ids) or len(links) > 1 or not all(map(_ENTITY.fullmatch, pieces)):
            raise problem(
                file.path,
                number,
                f"a row of whole nodes must be {'one relationship' if wanted.of_edges else 'one node'}. {_RETURN_KEYS}",
            )
        for text in (each for each in ends if each not in nodes):
            labels, properties = _entity(text)
            nodes[text] = Record(number, ["", labels], properties)
        types, properties = _entity(links[0]) if links else ([], {})
        others = ((name, cell) for name, cell in zip(names, cells, strict=False) if not cell.startswith(("(", "[:")))
        edges.append(Record(number, [*ends, *types], properties | {name: _value(cell) for name, cell in others}))
    of_nodes = wanted.nodes or wanted
    key = _key(file, list(nodes.values()), of_nodes.ids["id"])
    ids = {text: record.attributes[key] for text, record in nodes.items()}
    records = (
        Record(line, [ids[text], labels], {name: value for name, value in values.items() if name != key})
        for text, (line, (_, labels), values) in nodes.items()
    )
    listed: Table = table_of_records(file, of_nodes, [ID._replace(name=key), LABELS], records)
    if not wanted.of_edges:
        return Contents(listed)
    own = [SOURCE, TARGET, TYPE][: min(len(edge.cells) for edge in edges)]
    records = (Record(line, [ids[cells[0]], ids[cells[1]], *cells[2:]], values) for line, cells, values in edges)
    return Contents(table_of_records(file, wanted, own, records), listed)


def _path(cell: str) -> list[str]:
    """Return the nodes and relationships of a path, or the one of a cell, with an arrow's tail first."""
    pieces, start, depth = [], 0, 0
    for token in _TOKEN.finditer(cell):
        if token[0] == '"':
            return ["?"]
        start = start if depth else token.start()
        depth += (token[0] in ("(", "[", "{")) - (token[0] in (")", "]", "}"))
        if not depth:
            pieces.append(cell[start : token.end()])
    if depth:
        return ["?"]
    return pieces[::-1] if cell[len(pieces[0]) :].startswith("<-") else pieces


def _entity(text: str) -> tuple[list[str], dict[str, Any]]:
    """Return the labels or the type, and the properties."""
    names, body = _ENTITY.fullmatch(text).groups()  # type: ignore[union-attr]
    pairs: list[list[str]] = []
    for part in _split(body, ",") if body else ():
        if pair := re.fullmatch(r"(\w+|`[^`]*`): ?(.*)", part, re.DOTALL):
            pairs.append([pair[1].strip("`"), pair[2]])
        elif pairs:  # Newer Browsers write text without quotes, commas and all.
            pairs[-1][1] += f", {part}"
    return [name.strip("`") for name in re.findall(r":(`[^`]*`|[^:]+)", names)], {
        name: _value(value) for name, value in pairs
    }


def _value(text: str) -> Any:
    if is_plain_integer(text):
        return int(text)
    if text in ("", "null", "NULL"):
        return None
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"-?\d+\.\d+(?:[eE][-+]?\d+)?", text):
        return float(text)
    return (
        [_value(each) for each in _split(text[1:-1], ",") if each]
        if re.fullmatch(r"\[[^\[]*\]", text)
        else _unquoted(text)
    )


def _key(file: File, nodes: list[Record], given: str | None) -> str:
    """Return a property that every node has a value of its own for. Nodes with a title in place of a name get one."""
    for node in nodes:
        if "title" in node.attributes and "name" not in node.attributes and not given:
            node.attributes["name"] = node.attributes["title"]  # type: ignore[index]
    for name in (
        [given]
        if given
        else sorted(filter(_IDENTIFYING.fullmatch, nodes[0].attributes), key=lambda name: (name != "id", name))
    ):
        if len({str(node.attributes[name]) for node in nodes if name in node.attributes}) == len(nodes):
            return name
    fault = f"{given!r} does not tell" if given else "no id or name tells"
    raise InputError(
        f"{file.path} holds whole nodes, and {fault} them all apart. {_RETURN_KEYS} Or name a property that does, with"
        f" {keyword('key', ...)}."
    )
