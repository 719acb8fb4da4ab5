"""Reading a motif from the part of Cypher's pattern syntax that can describe one."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

from tightknit._errors import InputError, keyword

MOST_NODES = 7

_EXAMPLE = "(:Person)-[:ACTED_IN]->(:Movie)"
_TOKEN = re.compile(
    r"(?P<space>\s+|//[^\n]*|/\*.*?\*/)|(?P<word>[^\W\d]\w*)|`(?P<quoted>(?:[^`]|``)*+)`|(?P<symbol>.)", re.DOTALL
)
_NO_PROPERTIES = (
    f"Properties are not supported in a motif. Filter when projecting, or use {keyword('labels', ...)} to name a"
    " property"
)
_NO_WHERE = "WHERE is not supported in a motif. Filter with a projection query"
_NO_LENGTHS = "Variable length is not supported in a motif. Write out each node of the path"


Label = tuple[str, ...]  # The names, ascending, of which a node must carry one. (:Card|Phone) has two.


def spell_label(label: Label) -> str:
    return "|".join(label)


class Link(NamedTuple):
    """A relationship of the motif, between two of its nodes."""

    source: int
    target: int
    types: frozenset[str]  # any one of these; empty for any type
    directed: bool


@dataclass(frozen=True)
class Motif:
    """A connected pattern. Its nodes are numbered as they first appear."""

    labels: tuple[Label, ...]  # Any two are equal, or share no name.
    links: tuple[Link, ...]


def parse(text: object) -> Motif:
    """Read a pattern, or raise an InputError that points at what is wrong with it."""
    if not isinstance(text, str):
        raise InputError(f"{keyword('motif')} must be a Cypher pattern such as {_EXAMPLE!r}, not {text!r}.")
    return _Parser(text).motif()


def projection_for(
    motif: str, nodes: Any = None, relationships: Any = None, label_property: str | None = None
) -> tuple[Any, Any]:
    """Return the labels and the types to project: the user's own choice, or else those that the pattern names.

    None is everything: if any type will do somewhere, or if the pattern's labels are values of `label_property`.
    """
    parsed = parse(motif)
    types = sorted({name for link in parsed.links for name in link.types})
    return (
        nodes or (None if label_property else sorted({name for label in parsed.labels for name in label})),
        relationships or (types if all(link.types for link in parsed.links) else None),
    )


class _Token(NamedTuple):
    kind: str  # "word", "quoted", "end", or the symbol itself
    text: str
    position: int


@dataclass
class _Node:
    position: int
    label: Label = ()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = [
            _Token(match["symbol"] or str(match.lastgroup), match[str(match.lastgroup)], match.start())
            for match in _TOKEN.finditer(text)
            if match.lastgroup != "space"
        ]
        self._tokens.append(_Token("end", "", len(text.rstrip())))
        self._at = 0
        self._nodes: list[_Node] = []
        self._variables: dict[str, int] = {}
        self._links: list[Link] = []

    def motif(self) -> Motif:
        if self._is_keyword("MATCH") and self._tokens[1].kind != "=":
            self._at += 1
        self._path()
        while self._take(","):
            self._path()
        self._take(";")
        if self._next.kind == "word":
            self._fail(_NO_WHERE if self._is_keyword("WHERE") else "A motif is one pattern alone. Leave out the rest")
        self._expect("end", "a relationship such as --, a comma or the end")
        self._check_whole()
        return Motif(tuple(node.label for node in self._nodes), tuple(self._links))

    def _path(self) -> None:
        if self._next.kind in ("word", "quoted") and self._tokens[self._at + 1].kind == "=":
            self._at += 2
        here = self._node()
        while self._next.kind in ("-", "<"):
            types, leftwards, rightwards = self._relationship()
            position, there = self._next.position, self._node()
            if there == here:
                self._fail("A motif cannot join a node to itself, because graphs drop loops", position)
            ends = (there, here) if leftwards and not rightwards else (here, there)
            self._links.append(Link(*ends, types, leftwards != rightwards))
            here = there

    def _node(self) -> int:
        position = self._expect("(", "a node such as (a:Person)").position
        if self._next.kind == "(":
            self._fail("Nested and quantified paths are not supported in a motif. Write out each node of the path")
        variable = self._variable()
        number = len(self._nodes) if variable is None else self._variables.setdefault(variable, len(self._nodes))
        if number == MOST_NODES:
            self._fail(f"A motif has at most {MOST_NODES} nodes, and this is one more", position)
        if number == len(self._nodes):
            self._nodes.append(_Node(position))
        if self._take(":"):
            self._label(self._nodes[number], variable)
        self._close(")")
        return number

    def _label(self, node: _Node, variable: str | None) -> None:
        position, label = self._next.position, tuple(sorted(self._any_of("a label")))
        if self._next.kind in (":", "&"):
            self._fail("A node of a motif has one label, or a choice such as Card|Phone. It cannot need several")
        if node.label not in ((), label):
            earlier = spell_label(node.label)
            self._fail(f"A node of a motif has one label, and {variable!r} already has {earlier!r}", position)
        for other in self._nodes:
            if other.label != label and (shared := set(other.label) & set(label)):
                self._fail(
                    f"{min(shared)!r} is in both {spell_label(other.label)!r} and {spell_label(label)!r}. Roles go by"
                    " label, so give two nodes the same choice of labels, or choices that share none",
                    position,
                )
        node.label = label

    def _any_of(self, what: str) -> set[str]:
        names = {self._name(what)}
        while self._take("|"):
            self._take(":")
            names.add(self._name(what))
        return names

    def _relationship(self) -> tuple[frozenset[str], bool, bool]:
        leftwards, types = self._take("<"), set()
        self._expect("-", "'-'")
        if self._take("["):
            self._variable()
            if self._take(":"):
                types = self._any_of("a relationship type")
            if self._next.kind == "*":
                self._fail(_NO_LENGTHS)
            self._close("]")
        self._expect("-", "'-', as in --, --> or -[:TYPE]->,")
        rightwards = self._take(">")
        if self._next.kind in ("*", "+", "{"):
            self._fail(_NO_LENGTHS)
        return frozenset(types), leftwards, rightwards

    def _variable(self) -> str | None:
        return self._name("a variable") if self._next.kind in ("word", "quoted") else None

    def _name(self, what: str) -> str:
        token = self._next
        if token.kind in ("!", "%", "$", "("):
            self._fail(f"Expressions are not supported in a motif. Write {what} as a plain name")
        if token.kind not in ("word", "quoted") or not token.text:
            self._unexpected(f"{what} (in backticks, unless it is a plain word)")
        self._at += 1
        return token.text.replace("``", "`")

    def _close(self, bracket: str) -> None:
        if self._next.kind in ("{", "$"):
            self._fail(_NO_PROPERTIES)
        if self._is_keyword("WHERE"):
            self._fail(_NO_WHERE)
        self._expect(bracket, repr(bracket))

    def _check_whole(self) -> None:
        for node in self._nodes:
            if not node.label:
                self._fail("Every node of a motif needs a label, as in (a:Person), and this has none", node.position)
        if len(self._nodes) < 2:
            self._fail(f"A motif has at least 2 nodes, as in {_EXAMPLE}")
        reached = {0}
        for _ in self._nodes:
            reached |= {end for link in self._links if not reached.isdisjoint(link[:2]) for end in link[:2]}
        for number, node in enumerate(self._nodes):
            if number not in reached:
                self._fail(
                    "A motif must be connected, and nothing joins this node to the first. Repeat a variable to join "
                    "two paths",
                    node.position,
                )

    @property
    def _next(self) -> _Token:
        return self._tokens[self._at]

    def _is_keyword(self, word: str) -> bool:
        return self._next.kind == "word" and self._next.text.upper() == word

    def _take(self, kind: str) -> bool:
        taken = self._next.kind == kind
        self._at += taken
        return taken

    def _expect(self, kind: str, what: str) -> _Token:
        token = self._next
        if token.kind != kind:
            self._unexpected(what)
        self._at += kind != "end"
        return token

    def _unexpected(self, what: str) -> NoReturn:
        if self._next.kind == "`":
            self._fail("This backtick is never closed")
        self._fail(f"Expected {what} but found {'the end' if self._next.kind == 'end' else repr(self._next.text)}")

    def _fail(self, problem: str, position: int | None = None) -> NoReturn:
        before = self._text[: self._next.position if position is None else position].split("\n")
        line = re.sub(r"\s", " ", self._text.split("\n")[len(before) - 1]).rstrip()
        place = f"line {len(before)}, " * ("\n" in self._text) + f"column {len(before[-1]) + 1}"
        raise InputError(f"{problem}. At {place} of the motif:\n    {line}\n    {' ' * len(before[-1])}^")
