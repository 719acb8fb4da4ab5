"""Lists of edges and of neighbours that are not quite tables: DIMACS, and NetworkX's two."""

import ast
import json
import re
from collections.abc import Iterator
from typing import Any

from tightknit._errors import InputError, keyword
from tightknit._files.cells import WHITESPACE
from tightknit._files.headers import SOURCE, TARGET, Wanted
from tightknit._files.table import Contents, Record, Table, TableBuilder, table_of_ids, table_of_records
from tightknit._files.text import File, problem
from tightknit._support.messages import counted, warn

_PROBLEM_LINE = re.compile(
    r"(?:[#%]\s*)?p\s+(?:edges?|col|clq|sp|max|min|asn|mat|tw|td|ds|cep)\s+(\d{1,18})\s+(\d{1,18})\s*"
)
_ATTRIBUTES = re.compile(r"""([ \t,;|])\{(?=['"\d}])""")
_NUMPY_SCALAR = re.compile(r"""\b(?:np|numpy)\.\w+\(('[^']*'|[^()'"]*)\)|\bnp\.(True|False)_""")
_NODE_COST = 150


def is_dimacs(file: File) -> bool:
    for line in map(str.strip, file.head_lines):
        if _PROBLEM_LINE.fullmatch(line):
            return True
        if line[0] not in "c#%":
            break
    return False


def read_dimacs(file: File, wanted: Wanted) -> Contents:
    """`p edge NODES EDGES`, then `e U V` or `a U V VALUE`. The PACE challenges leave out the letter."""
    has_values = any(re.match(r"\s*[ea](?:\s+\S+){3}", line) for line in file.head_lines)
    builder = TableBuilder(file, wanted, [SOURCE, TARGET, wanted.value][: 2 + has_values])
    declared, letters = None, set()
    for number, line in file.lines(("c",)):
        letter, *cells = words = line.split()
        if letter.isdecimal():
            letter, cells = "e", words
        if letter in ("e", "a") and len(cells) >= 2 + has_values and cells[0].isdecimal() and cells[1].isdecimal():
            builder.add(number, (cells[0], cells[1], cells[-1]))
            letters.add(letter)
        elif not declared and (sizes := _PROBLEM_LINE.fullmatch(line.strip())):
            declared = number, int(sizes[1]), int(sizes[2])
        elif letter[0] not in "#%" and letter not in (
            "n",
            "v",
            "d",
            "x",
        ):  # what is said of nodes, and of the generator
            raise problem(file.path, number, f"{line[:80]!r} is not a line of DIMACS, such as 'e 1 2'.")
    edges = builder.table()
    if not declared:
        return Contents(edges, directed="a" in letters)
    number, count, edge_count = declared
    check_count(file, edge_count, len(edges.frame))
    file.spend(_NODE_COST * count)
    first = 0 if any((edges.column(role) == 0).any() for role in ("source", "target") if role in edges.roles) else 1
    nodes = table_of_ids(file, wanted, ((number, node) for node in range(first, first + count)))
    return Contents(edges, nodes, directed="a" in letters)


def check_count(file: File, declared: int, found: int) -> None:
    """Point out a file that may be cut short. Some count each edge from both ends, or list it from both."""
    if found != declared and 2 * found != declared and found != 2 * declared:
        warn(f"{file.path} declares {counted(declared, 'edge')}, but holds {found:,}. Check that it is whole.")


def is_edge_list(file: File) -> bool:
    """Tell `a b {'weight': 4}`, but not a wider table whose last column holds JSON."""
    parts = [_cut_attributes(line) for line in file.sample or file.head_lines]
    return 2 * sum(bool(each and (each[1] == " " or each[0].count(each[1]) == 1)) for each in parts) > len(parts)


def read_edge_list(file: File, wanted: Wanted) -> Contents:
    def rows() -> Iterator[tuple[int, list[str], str]]:
        comment = wanted.options["comment"]
        for number, line in file.lines((comment,) if comment else ("# ",) if comment is None else ()):
            parts = _cut_attributes(line)
            if not parts and comment is None and line.startswith("#"):
                continue
            if not parts and not wanted.options["input_format"]:
                cause = (
                    f"{line[:80]!r} lacks the attributes that other lines have. Start it with '# ' if it is not data,"
                )
                raise problem(file.path, number, f"{cause} or pass {keyword('input_format', 'edgelist')} if it is.")
            names, delimiter, attributes = parts or (line, wanted.options["delimiter"] or WHITESPACE, "{}")
            if len(ends := _split(names, delimiter)) != 2:
                raise problem(
                    file.path,
                    number,
                    f"{names[:80]!r} must be two nodes. If names hold spaces, write the file with tabs between them. If"
                    f" the further words are columns, pass {keyword('input_format', 'table')}.",
                )
            yield number, ends, attributes

    return Contents(_with_attributes(file, wanted, rows()))


def _with_attributes(file: File, wanted: Wanted, rows: Iterator[tuple[int, list[str], str]]) -> Table:
    if not (wanted.everything or any(wanted.others.values())):
        return TableBuilder(file, wanted, [SOURCE, TARGET]).add_all(row[:2] for row in rows).table()
    records = (Record(number, ends, _attributes(file, number, text)) for number, ends, text in rows)
    return table_of_records(file, wanted, [SOURCE, TARGET], records)


def _cut_attributes(line: str) -> tuple[str, str, str] | None:
    """Return what stands before a line's dict, the delimiter, and the dict."""
    line = line.rstrip()
    match = _ATTRIBUTES.search(line) if line.endswith("}") else None
    return (line[: match.start()], match[1], line[match.end() - 1 :]) if match else None


def _attributes(file: File, number: int, text: str) -> dict[str, Any]:
    """Read a dict as Python prints it. Nothing in it is run."""
    plain = _NUMPY_SCALAR.sub(lambda match: match[1] or match[2], text) if "np." in text else text
    try:
        if '"' not in plain and "\\" not in plain:
            return dict(json.loads(plain.replace("'", '"')))  # ten times as fast, where it will do
    except (ValueError, RecursionError):
        pass
    for parse in (lambda: ast.literal_eval(re.sub(r"(?<=': )nan(?=[,}])", "None", plain)), lambda: json.loads(text)):
        try:
            return {str(name): value for name, value in parse().items()}
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
            continue
    raise problem(file.path, number, f"{text[:80]!r} holds more than numbers, text and lists. Write only those.")


def _split(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == WHITESPACE else [cell.strip() for cell in line.split(delimiter) if cell.strip()]


def _signature(file: File) -> re.Match[str] | None:
    """Find the lines that NetworkX puts above an adjacency list: the command, the time and the graph's name."""
    return re.match(r"#(?:.*\n){1,200}?# GMT \w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4}\n#.*\n", file.head)


def is_adjacency_list(file: File) -> bool:
    return bool(_signature(file)) or (file.ending == ".adjlist" and bool(file.sample))


def read_adjacency_list(file: File, wanted: Wanted) -> Contents:
    """A node and its neighbours on one line; or a node and their number, and then a line for each."""
    signature = _signature(file)
    skipped = signature[0].count("\n") if signature else 0
    body = file.head[signature.end() if signature else 0 :]
    lines = (each for each in file.lines(() if signature else ("#",)) if each[0] > skipped)
    delimiter = wanted.options["delimiter"] or ("\t" if "\t" in body else "," if " " not in body else WHITESPACE)
    first = [line for line in body.split("\n", 500)[:-1] if line and (signature or line[0] != "#")]
    heads: dict[str, int] = {}

    def note(number: int, node: str) -> None:
        file.spend(_NODE_COST)
        if heads.setdefault(node, number) != number and signature:
            raise _names_with_spaces(file, node)

    def one_line_each() -> Iterator[tuple[int, list[str], str]]:
        for number, line in lines:
            node, *neighbours = _split(line, delimiter) or [""]
            note(number, node.removesuffix(":") if not signature else node)
            yield from ((number, [node if signature else node.removesuffix(":"), each], "{}") for each in neighbours)

    def several_lines_each() -> Iterator[tuple[int, list[str], str]]:
        for number, line in lines:
            node, _, degree = line.rstrip().rpartition(line.rstrip().rstrip("0123456789")[-1:] or " ")
            if not (node and degree.isdecimal()):
                raise problem(file.path, number, f"{line[:80]!r} must be a node and the number of its neighbours.")
            note(number, node.strip())
            for _ in range(int(degree)):
                at, text = next(lines, (number, ""))
                if not (parts := _cut_attributes(text)):
                    raise problem(file.path, at, f"a neighbour of {node!r} and its attributes are missing.")
                yield at, [node, parts[0]], parts[2]

    is_multiline = any(map(_cut_attributes, first)) or (
        signature and first and all(line.endswith(" 0") for line in first)
    )
    edges = _with_attributes(file, wanted, several_lines_each() if is_multiline else one_line_each())
    nodes = table_of_ids(file, wanted, ((number, node) for node, number in heads.items()))
    if signature and nodes and "target" in edges.roles:  # NetworkX gives every node a line.
        listed = set(map(str, nodes.column("id").tolist()))
        for node in (each for each in map(str, edges.column("target").unique().tolist()) if each not in listed):
            raise _names_with_spaces(file, node)
    return Contents(edges, nodes)


def _names_with_spaces(file: File, node: str) -> InputError:
    return InputError(
        f"{file.path}: NetworkX gives each node one line, but {node!r} has none or several. If names hold spaces, write"
        f" the file with tabs between them. If another character parts them, pass {keyword('delimiter', ...)}."
    )
