"""Parse a filter into a tree, or say where its mistake is."""

import functools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from tightknit._errors import InputError, keyword

# Rules are in the order of Cypher's precedence, loosest first.
_GRAMMAR = r"""
?start: any_of
?any_of: one_of (_OR one_of)*
?one_of: all_of (_XOR all_of)*
?all_of: negation (_AND negation)*
?negation: comparison | _NOT negation -> opposite
?comparison: predicate (COMPARATOR predicate)*
?predicate: sum
    | sum _IN sum -> among
    | sum TEXT_TEST sum -> text_test
    | sum _IS _NULL -> is_null
    | sum _IS _NOT _NULL -> is_not_null
?sum: signed (SIGN signed)*
?signed: atom | SIGN signed
?atom: NUMBER -> number
    | TEXT -> text
    | _TRUE -> true
    | _FALSE -> false
    | _NULL -> null
    | NAME -> name
    | NAME ":" labels -> has_label
    | NAME "(" [any_of | map] ")" -> call
    | atom "." NAME -> property
    | "[" (any_of ("," any_of)*)? "]" -> list
    | "(" any_of ")"
map: "{" NAME ":" any_of ("," NAME ":" any_of)* "}"
?labels: label (":" label)+ -> all_labels | any_label
?any_label: all_labels ("|" all_labels)*
?all_labels: one_label ("&" one_label)*
?one_label: label | "!" one_label -> other_label
label: NAME

COMPARATOR: "<>" | "!=" | "<=" | ">=" | "<" | ">" | /=(?!~)/
SIGN: "+" | "-"
NUMBER: /([0-9]+\.[0-9]+|\.[0-9]+|[0-9]+)(e[+-]?[0-9]+)?(?!\w)/i
TEXT: /'([^'\\]|\\.)*'|"([^"\\]|\\.)*"/s
NAME: /[^\W\d]\w*|(`[^`]*`)+/
TEXT_TEST.2: /(starts\s+with|ends\s+with|contains)\b/i
%ignore /\s+/
""" + "".join(f"_{word}.2: /{word}\\b/i\n" for word in ("OR", "XOR", "AND", "NOT", "IN", "IS", "NULL", "TRUE", "FALSE"))

FUNCTIONS = ("date", "datetime", "localdatetime", "time", "localtime", "duration")
_DEEPEST = 40
_NOT_CONDITIONS = ("sum", "signed", "list", "call")
_ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", "'": "'", '"': '"', "\\": "\\"}
_SUPPORTED = (
    "A filter may have properties, label tests, literals, lists, comparisons, IN, IS NULL, STARTS WITH, ENDS WITH,"
    " CONTAINS, AND, OR, XOR, NOT, + and -, and dates and durations."
)


class Term(NamedTuple):
    """A node of the tree. Its `kind` is the name of a rule of the grammar, or "literal"."""

    kind: str
    position: int
    parts: tuple["Term", ...] = ()
    value: Any = None  # a literal's value, a name, the keys of a map, or the operators between the parts

    def walk(self) -> Iterator["Term"]:
        yield self
        for part in self.parts:
            yield from part.walk()


@dataclass(frozen=True)
class Filter:
    """A parsed condition."""

    argument: str  # the option that it was given as
    text: str
    condition: Term

    @property
    def properties(self) -> list[Term]:
        """Where it reads a property of its variable. Each term's `value` is the property's name."""
        return [each for each in self.condition.walk() if each.kind == "property" and each.parts[0].kind == "name"]

    @property
    def labels(self) -> list[Term]:
        """Where it tests a label, or a relationship's type."""
        return [each for each in self.condition.walk() if each.kind == "label"]

    def mistake(self, term: Term, problem: str) -> InputError:
        """Return an error that points at a term."""
        return _mistake(self.argument, self.text, term.position, problem)


def parse(argument: str, text: object, variable: str | None) -> Filter:
    """Read a condition on `variable`, such as n. Without one, it is on scores, which are named as they are."""
    import lark

    if not isinstance(text, str):
        example = f"{variable}.year >= 2020" if variable else "size >= 5"
        raise InputError(f"{keyword(argument)} must be a condition written as text, such as {example!r}.")
    try:
        parsed = Filter(argument, text, _term(_parser().parse(text), 0))
    except lark.UnexpectedInput as error:
        ended = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
        position = len(text) if ended else error.pos_in_stream or 0
        if ended or text[position] in "'\"`":
            problem = "It is unfinished." if ended else "This quote is out of place, or never closed."
        else:
            problem = f"That cannot stand here. {_SUPPORTED}"
        raise _mistake(argument, text, position, problem) from None
    except _Unreadable as error:
        raise _mistake(argument, text, *error.args) from None
    _check_conditions(parsed)
    if variable:
        _check_variable(parsed, parsed.condition, variable)
    return parsed


class _Unreadable(Exception):
    """Holds a position and a problem."""


@functools.cache
def _parser() -> Any:
    import lark

    return lark.Lark(_GRAMMAR, parser="lalr", propagate_positions=True, maybe_placeholders=False)


def _mistake(argument: str, text: str, position: int, problem: str) -> InputError:
    rest = text[position:]
    where = f"at {rest[:30]!r}{'...' * (len(rest) > 30)}" if rest else "at its end"
    return InputError(f"{keyword(argument)} has a mistake at character {position + 1}, {where}. {problem}")


def _term(tree: Any, depth: int) -> Term:
    kind, position = str(tree.data), tree.meta.start_pos
    if depth > _DEEPEST:
        raise _Unreadable(position, f"It is nested more than {_DEEPEST} deep.")
    words = [each for each in tree.children if isinstance(each, str)]
    trees = [each for each in tree.children if not isinstance(each, str)]
    if kind == "signed" and trees[0].data == "number":  # The lowest integer has no positive twin.
        return Term("literal", position, value=_number(words[0] + trees[0].children[0], position))
    if kind in ("number", "text"):
        return Term("literal", position, value=(_number if kind == "number" else _text)(str(words[0]), position))
    if kind in ("true", "false", "null"):
        return Term("literal", position, value={"true": True, "false": False, "null": None}[kind])
    parts = tuple(_term(each, depth + 1) for each in trees)
    if kind in ("comparison", "sum", "signed", "text_test"):
        operators = tuple(" ".join(word.upper().split()).replace("!=", "<>") for word in words)
        return Term(kind, position, parts, operators)
    names = tuple(map(_name, words))
    if kind == "call":
        if names[0].lower() not in FUNCTIONS:
            raise _Unreadable(position, f"The only functions are {', '.join(FUNCTIONS)}.")
        return Term(kind, position, parts, names[0].lower())
    return Term(kind, position, parts, names if kind == "map" else next(iter(names), None))


def _name(token: Any) -> str:
    name = token[1:-1].replace("``", "`") if token.startswith("`") else str(token)
    if not name or re.search("[\0\ud800-\udfff]", name):
        raise _Unreadable(token.start_pos, "Neo4j cannot have such a name.")
    return name


def _number(text: str, position: int) -> int | float:
    if not re.fullmatch(r"[+-]?\d+", text):
        if math.isfinite(number := float(text)):
            return number
    elif re.match(r"[+-]?0\d", text):
        raise _Unreadable(position, "A whole number cannot begin with 0. Leave that out, or quote it as text.")
    elif len(text) <= 20 and -(2**63) <= int(text) < 2**63:
        return int(text)
    raise _Unreadable(position, "The number is too large for Neo4j.")


def _text(quoted: str, position: int) -> str:
    def unescape(match: re.Match[str]) -> str:
        return chr(int(match[1], 16)) if match[1] else _ESCAPES.get(match[2], match[0])

    text = re.sub(r"\\(?:u([0-9a-fA-F]{4})|(.))", unescape, quoted[1:-1], flags=re.DOTALL)
    try:  # Two escapes may spell one character.
        return text.encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeError:
        raise _Unreadable(position, "The text holds half of a character.") from None


def _check_conditions(parsed: Filter) -> None:
    """Refuse, as Cypher does, a value where a condition belongs: `n.a = 1 OR 2`."""
    logic = (each for each in parsed.condition.walk() if each.kind in ("any_of", "one_of", "all_of", "opposite"))
    for term in (parsed.condition, *(part for each in logic for part in each.parts)):
        if term.kind in _NOT_CONDITIONS or (term.kind == "literal" and not isinstance(term.value, bool | None)):
            raise parsed.mistake(term, "This is a value, but a condition belongs here. Compare it with something.")


def _check_variable(parsed: Filter, term: Term, variable: str) -> None:
    subject = term.parts[0] if term.kind == "property" and term.parts[0].kind == "name" else term
    if subject.kind in ("name", "has_label"):
        if subject is term and term.kind == "name":
            name = "name" if term.value == variable else term.value
            raise parsed.mistake(term, f"Write a property as {variable}.{name}, and text in quotes.")
        if subject.value != variable:
            raise parsed.mistake(term, f"The only variable here is {variable}.")
        return
    for part in term.parts:
        _check_variable(parsed, part, variable)
