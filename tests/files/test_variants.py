"""One graph, saved as people and programs save it. Each variant gives that graph, or an error that names the cause."""

import bz2
import gzip
import lzma
import unicodedata

import pytest

import tightknit as tk

pytestmark = pytest.mark.filterwarnings("error::tightknit.TightknitWarning")

HEADER = "source,target,probability\n"
ROWS = "Zoë,Bob,0.5\nBob,007,0.25\n007,Zoë,0.75\nNA,007,1\n"
CLEAN = HEADER + ROWS
EDGES = {("Bob", "Zoë"): 0.5, ("007", "Bob"): 0.25, ("007", "Zoë"): 0.75, ("007", "NA"): 1.0}
NODES = "id,labels\nZoë,A;B\nBob,B\n007,NA\nNA,\nlone,A\n"
LABELS = {"Zoë": ["A", "B"], "Bob": ["B"], "007": ["NA"], "NA": [], "lone": ["A"]}


def each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def quoted(text, delimiter=","):
    return each_line(text, lambda line: delimiter.join(f'"{cell}"' for cell in line.split(",")))


def with_line(text, line):
    first, second, rest = text.split("\n", 2)
    return f"{first}\n{second}\n{line}\n{rest}"


def edges_of(graph, value="probability"):
    return {tuple(sorted(pair)): each for *pair, each in graph.to_networkx().edges(data=value)}


FOR_ANY_TABLE = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-16 little-endian, unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Excel's Unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip of UTF-16": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "doubled carriage returns": lambda text: text.replace("\n", "\r\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 2),
    "no final line end": lambda text: text.rstrip("\n"),
    "end-of-file mark": lambda text: text + "\x1a",
    "empty rows": lambda text: "\n" + with_line(text, "") + "\n\n",
    "a row of spaces": lambda text: with_line(text, "  \t"),
    "rows of bare delimiters": lambda text: with_line(text, ",,") + ",,\n,,\n",
    "comments": lambda text: "# made by hand, in May\n% and more\n" + with_line(text, "// a, b") + "#end\n",
    "code fence": lambda text: f"```csv\n{text}```\n",
    "title": lambda text: "Quarterly report,,\n,,\n" + text,
    "title with a comma": lambda text: "Links, as of May, by team, draft\n\n" + text,
    "tabs": lambda text: text.replace(",", "\t"),
    "pipes": lambda text: text.replace(",", "|"),
    "Excel's sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "everything quoted": quoted,
    "quoted, with semicolons": lambda text: quoted(text, ";"),
    "quoted, with spaces between": lambda text: quoted(text, " "),
    "spaces around cells": lambda text: text.replace(",", " , "),
    "spaces around quoted cells": lambda text: quoted(text, " , "),
    "trailing delimiter": lambda text: each_line(text, lambda line: line + ","),
    "no-break spaces": lambda text: text.replace("Bob", "Bob\xa0", 1),
}
FOR_EDGES = {
    "semicolons": CLEAN.replace(",", ";"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons and decimal commas, no header": ROWS.replace(",", ";").replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": ROWS.replace(",", " ").replace(".", ",").replace(" 1\n", " 1,0\n"),
    "quoted decimal commas": quoted(CLEAN).replace(".", ","),
    "spaces": CLEAN.replace(",", " "),
    "aligned columns": each_line(ROWS, lambda line: "".join(cell.rjust(9) for cell in line.split(","))),
    "tabs and spaces mixed": ROWS.replace(",", "\t", 3).replace(",", " "),
    "remarks after rows": ROWS.replace(",", " ").replace("0.25", "0.25 # unsure"),
    "header case": HEADER.upper() + ROWS,
    "header spaces": " Source , Target , Probability \n" + ROWS,
    "header in a comment": "# FromNodeId ToNodeId Probability\n" + ROWS,
    "from and to": "from,to,probability\n" + ROWS,
    "node1 and node2": "node1,node2,probability\n" + ROWS,
    "Neo4j import header": ":START_ID,:END_ID,probability:float\n" + ROWS,
    "header again, as in joined files": with_line(CLEAN, "\ufeff" + HEADER.strip()),
    "two header rows": "Ends,,Values\n" + CLEAN,
    "export details": "Exported,2024-05-01\nBy,someone\n" + CLEAN,
    "columns reversed": each_line(CLEAN, lambda line: ",".join(reversed(line.split(",")))),
    "row numbers of pandas": "," + HEADER + "".join(f"{n},{line}\n" for n, line in enumerate(ROWS.splitlines())),
    "a further column": "source,target,probability,note\n" + ROWS.replace("\n", ',"one, ""two""\n# three"\n'),
    "rule under the header": HEADER + "------,------,---\n" + ROWS,
    "Markdown table": each_line(HEADER + "---,---,---\n" + ROWS, lambda line: f"| {line.replace(',', ' | ')} |"),
    "exponents": CLEAN.replace("0.25", "2.5E-01"),
    "percentages": CLEAN.replace("0.25", "25%"),
    "full-width digits": CLEAN.replace("0.25", "\uff10.\uff12\uff15"),
}


@pytest.mark.parametrize("header", [HEADER, ""], ids=["header", "no header"])
@pytest.mark.parametrize("kind", FOR_ANY_TABLE)
def test_an_edge_file_however_it_is_saved(save, kind, header):
    assert edges_of(tk.read_graph(save(FOR_ANY_TABLE[kind](header + ROWS)), probability="probability")) == EDGES


@pytest.mark.parametrize("kind", FOR_EDGES)
def test_an_edge_file_however_it_is_laid_out(save, kind):
    assert edges_of(tk.read_graph(save(FOR_EDGES[kind]), probability="probability")) == EDGES


NODE_FILES = {
    **{kind: change(NODES) for kind, change in FOR_ANY_TABLE.items()},
    **{f"{kind}, no header": change(NODES.partition("\n")[2]) for kind, change in FOR_ANY_TABLE.items()},
    "header case": NODES.replace("id,labels", "ID,Labels"),
    "node and label": NODES.replace("id,labels", "Node,Label"),
    "Neo4j import header": NODES.replace("id,labels", "name:ID(Person),:LABEL"),
    "columns reversed": each_line(NODES, lambda line: ",".join(reversed(line.split(",")))),
    "a row without its last cell": NODES.replace("NA,\n", "NA\n"),
    "whitespace": NODES.partition("\n")[2].replace(",", " "),
    "lists as pandas writes them": NODES.replace("A;B", "\"['A', 'B']\""),
}


@pytest.mark.parametrize("kind", NODE_FILES)
def test_a_node_file_however_it_is_saved(save, kind):
    graph = tk.read_graph(save(CLEAN), save(NODE_FILES[kind], "nodes.csv"))
    assert dict(graph.to_networkx().nodes(data="labels")) == LABELS


@pytest.mark.parametrize(("encoding", "name"), [("cp1252", "Zoë"), ("cp1251", "Зоя"), ("shift_jis", "表計算")])
def test_a_legacy_code_page_is_never_guessed(save, encoding, name):
    path = save(CLEAN.replace("Zoë", name).encode(encoding))
    with pytest.raises(tk.InputError, match=r"line 2: byte 0x.*encoding="):
        tk.read_graph(path)
    assert name in tk.read_graph(path, encoding=encoding).nodes


REFUSED = {
    "totals": (CLEAN + "Total,,2.5\n", "line 6: 'Total' looks like a row of totals"),
    "totals of ids": ("1,2,0.5\n2,3,0.5\nTotal,5,1\n", "line 3: 'Total' looks like a row of totals"),
    "units": (HEADER + ",,-\n" + ROWS, "line 2: "),
    "text for a number": (CLEAN.replace("0.25", "about 0.25"), "line 3: probability is 'about 0.25', which is not a"),
    "no number": (CLEAN.replace("0.25", ""), "line 3: probability is ''.*default="),
    "both decimal marks": (CLEAN.replace(",", ";").replace("0.25", "0,25"), "line 3: .*'0,25'.*decimal mark"),
    "decimals or thousands": ("a;b;1,000\nb;c;1\n", "line 1: .*decimals or thousands"),
    "unquoted decimal comma": (CLEAN.replace("0.25", "0,25"), "line 3: .* has 4 cells, but the table has 3"),
    "short row": (CLEAN.replace("Bob,007,", "Bob,"), "line 3: .* has 2 cells"),
    "short first row": ("1 2\n2 3 0.5\n3 4 0.5\n4 5 0.5\n", "line 1: '1 2' has 2 cells"),
    "empty id": (CLEAN.replace("Bob,007", "Bob,"), "line 3: the column 'target' is empty"),
    "spreadsheet error": ("1,2,0.5\n#N/A,3,0.5\n", "line 2: the spreadsheet error #N/A"),
    "open quote": (CLEAN.replace("Bob,007", '"Bob,007'), "line 3: a quote is opened"),
    "two open quotes": (CLEAN.replace("Bob,007", '"Bob,007').replace("NA", '"NA'), "line 3: a quote is opened"),
    "NUL": (CLEAN.replace("NA", "NA\0"), "line 5: there is a NUL"),
    "comment or row": (CLEAN + "#python,Bob,0.5\n", "line 6: .*comment=''"),
    "ids written two ways": ("1,2.0,1\n2,3.0,1\n", r"line 1: the id 2\.0 is also written 2"),
    "missing column": ("target,probability\na,0.5\n", "no column for the source"),
    "misspelt column": (CLEAN.replace("probability", "probabilty"), "Did you mean 'probabilty'"),
    "one column": ("a\nb\nc\n", "line 1: 'a' is one cell"),
    "empty file": ("", "holds no rows"),
    "cut-off gzip": (gzip.compress(CLEAN.encode())[:-12], "damaged or cut short"),
    "damaged archive": (b"PK\x03\x04" + bytes(50), "not a readable zip archive"),
    "old spreadsheet": (b"\xd0\xcf\x11\xe0" + bytes(50), "Save the sheet as xlsx or CSV"),
    "JSON": ('[{"source": 1, "target": 2}]', "is JSON"),
    "other XML": ('<?xml version="1.0"?>\n<rdf>\n', "is XML"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_cannot_be_read_for_certain_is_refused_with_its_cause(save, kind):
    content, cause = REFUSED[kind]
    with pytest.raises(tk.InputError, match=cause):
        tk.read_graph(save(content), probability="probability")
