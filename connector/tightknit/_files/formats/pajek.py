"""Pajek's networks. NetworkX's reader is not used: it merges nodes of one name, and misreads lists of neighbours."""

import re
from collections.abc import Iterator
from typing import Any

from tightknit._files.cells import is_number
from tightknit._files.headers import ID, SOURCE, TARGET, Wanted
from tightknit._files.table import Contents, Record, table_of_records
from tightknit._files.text import File, problem

_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_OTHER_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")  # of a project file
_VERTEX_COST = 500


def is_pajek(file: File) -> bool:
    return any(re.match(r"\s*\*(?:vertices\s+\d|network\b)", line, re.IGNORECASE) for line in file.sample[:1])


def read_pajek(file: File, wanted: Wanted) -> Contents:
    """Nodes go by their labels if each has its own, and otherwise by their numbers."""
    assert wanted.nodes is not None
    network = _Network(file)
    edges = table_of_records(file, wanted, [SOURCE, TARGET], network.edges(), {"relation": "type"})
    network.name_vertices()
    kinds = {"label": "caption", "mode": "label" if network.first_mode else ""}
    nodes = table_of_records(file, wanted.nodes, [ID], network.vertices.values(), kinds)
    return Contents(edges, nodes, None if len(network.directions) > 1 else any(network.directions))


class _Network:
    def __init__(self, file: File) -> None:
        self._file = file
        self.vertices: dict[str, Record] = {}  # by number
        self.directions: set[bool] = set()
        self.first_mode = 0  # how many vertices the first side has, in a network of two modes
        self._count, self._line = 0, 0  # of the *Vertices line
        self._is_named = False

    def edges(self) -> Iterator[Record]:
        section, relation, row = "", {}, 0
        for line, text in self._file.lines(("%", "#")):
            words = [quoted or bare for quoted, bare in _WORD.findall(text)] if '"' in text else text.split()
            if text.lstrip().startswith("*"):
                section, row = self._section(line, words, section), 0
                relation = {"relation": words[-1].lstrip(":")} if words[1:] and words[1].startswith(":") else {}
            elif section == "*vertices":
                self._add_vertex(line, words)
            elif section in _EDGE_SECTIONS:
                row += 1
                self.directions.add(not section.startswith("*edges"))
                for *ends, attributes in self._links(line, section, words, row):
                    yield Record(line, [self._name(line, end) for end in ends], attributes | relation)
            elif section not in _OTHER_SECTIONS:
                raise problem(self._file.path, line, f"{text[:80]!r} stands before *Vertices.")

    def _section(self, line: int, words: list[str], before: str) -> str:
        section = words[0].lower()
        if section == "*vertices" and before in _OTHER_SECTIONS:
            return before
        if section in ("*vertices", "*network") and self._line:
            raise problem(self._file.path, line, "a second network begins. Save each in a file of its own.")
        if section == "*vertices" and words[1:] and all(map(str.isdecimal, words[1:3])):
            self._count, self._line, self.first_mode = int(words[1]), line, int(words[2]) if words[2:] else 0
            self._file.spend(_VERTEX_COST * self._count)
        elif section in _EDGE_SECTIONS:
            self.name_vertices()
        elif section not in ("*network", *_OTHER_SECTIONS):
            raise problem(self._file.path, line, f"{' '.join(words)[:80]!r} is not a section of a Pajek network.")
        return section

    def _add_vertex(self, line: int, words: list[str]) -> None:
        number, label, *rest = words if words[1:] else words * 2
        if not number.isdecimal() or number in self.vertices or label.startswith('"'):
            cause = "a vertex needs a number of its own, and a label without quotes inside it"
            raise problem(self._file.path, line, f"{cause}. Correct the line, or save the graph as GraphML.")
        while rest and is_number(rest[0]):  # its coordinates
            del rest[0]
        self.vertices[number] = Record(
            line, [number], _pairs(rest[len(rest) % 2 :]) | {"label": label}
        )  # after a shape

    def name_vertices(self) -> None:
        if self._is_named:
            return
        if len(self.vertices) < self._count:  # A vertex need not be listed.
            for number in map(str, range(1, self._count + 1)):
                self.vertices.setdefault(number, Record(self._line, [number], {"label": number}))
        by_label = len({each.attributes["label"] for each in self.vertices.values()} - {""}) == len(self.vertices)
        for number, (line, _, given) in self.vertices.items():
            attributes = dict(given)
            if self.first_mode:
                attributes["mode"] = "row" if int(number) <= self.first_mode else "column"
            self.vertices[number] = Record(line, [attributes.pop("label") if by_label else number], attributes)
        self._is_named = True

    def _name(self, line: int, number: str) -> str:
        if number not in self.vertices:
            raise problem(
                self._file.path, line, f"{number[:80]!r} is not the number of one of the {self._count:,} vertices."
            )
        return self.vertices[number].cells[0]

    def _links(self, line: int, section: str, words: list[str], row: int) -> list[tuple[str, str, dict[str, Any]]]:
        if section.endswith("list"):
            return [(words[0], each, {"weight": 1.0}) for each in words[1:]]
        try:
            if section == "*matrix" and len(words) == self._count - self.first_mode:
                cells = enumerate(map(float, words), self.first_mode + 1)
                return [(str(row), str(column), {"weight": each}) for column, each in cells if each]
            if section != "*matrix":
                source, target, *rest = words
                weight = (
                    float(rest.pop(0)) if rest and (len(rest) % 2 or is_number(rest[0])) and rest[0][0] != "[" else 1.0
                )
                return [(source, target, _pairs(rest) | {"weight": weight})]
        except (ValueError, IndexError):
            pass
        raise problem(self._file.path, line, f"{' '.join(words)[:80]!r} is not a line of {section}.")


def _pairs(words: list[str]) -> dict[str, Any]:
    return dict(zip(words[::2], words[1::2], strict=False))
