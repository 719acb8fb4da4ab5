"""What the names in a header mean: ours, other tools', and those of `neo4j-admin import`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tightknit._errors import InputError, keyword
from tightknit._files import ends
from tightknit._support.messages import counted, some, suggest, warn

_NEO4J = re.compile(
    r"(?P<name>.*?):(?P<kind>id|start_id|end_id|label|type|ignore|int|long|short|byte|float|double|boolean|string"
    r"|char|date|datetime|localdatetime|time|localtime|duration|point)(?P<array>\[\])?(?:\((?P<space>.*)\))?(?:\{.*\})?",
    re.IGNORECASE,
)
_MARKED = {
    "id": "id",
    "start_id": "source",
    "end_id": "target",
    "label": "labels",
    "type": "type",
    "caption": "caption",
}
_NOUN = r"(?:node|vertex)?(?:id|name|key)?"
_PAIRED = r"(?:node|vertex|id|interactor|participant)"
_ALIASES = {
    "source": re.compile(rf"(?:source|src|from|start|head|subject){_NOUN}|{_PAIRED}(?:1|a|from)"),
    "target": re.compile(rf"(?:target|tgt|dst|dest|destination|to|end|tail|object){_NOUN}|{_PAIRED}(?:2|b|to)"),
    "id": re.compile(r"(?:node|vertex)(?:id|name|key)?|id|key|name"),
    "labels": re.compile(r"labels?"),
}
_NEVER_AN_END = re.compile(r"|id|index|weight|probability|confidence|score|type|labels?|date|time|timestamp")
_DESCRIBES_EDGES = re.compile(
    r"(?:note|comment|remark|description|detail|reason|date|time|timestamp|type|kind|relation|relationship)s?"
)
_DESCRIBES_NODES = re.compile(r"labels?|class|category|group|type|name")


class Field(NamedTuple):
    """One column's name, and what a Neo4j import header says about it."""

    name: str
    typed: str  # the header cell as it stands; empty in a table without a header
    kind: str = ""  # `start_id`, `int`, ...
    is_array: bool = False
    id_space: str | None = None


# What a format calls its own columns. An attribute of the same name does not take their place.
SOURCE, TARGET = Field("source", ":START_ID", "start_id"), Field("target", ":END_ID", "end_id")
TYPE, ID, LABELS = Field("type", ":TYPE", "type"), Field("id", ":ID", "id"), Field("labels", ":LABEL", "label")


@dataclass(frozen=True)
class Wanted:
    """The columns that the caller is after, each as a role and the name that the user gave, if any."""

    ids: dict[str, str | None]  # source and target, or id
    others: dict[str, str | None]  # weight, probability, type, through; or labels, caption, reference
    options: Mapping[str, Any]  # the TableOptions, with this file's `header`, and any `default`
    everything: bool = False  # the remaining columns too, as properties
    nodes: "Wanted | None" = None  # what is wanted of the nodes that an edge file lists itself

    @property
    def of_edges(self) -> bool:
        return "source" in self.ids

    @property
    def value(self) -> Field:
        """The one number that a format gives an edge. It has no name, so it answers to any."""
        asked = (self.others.get(role) for role in ("weight", "probability", "type"))
        name = next((name for name in asked if name and not name.isdigit()), "weight")
        return Field(name, name)


def parse(cell: str) -> Field:
    """Read one header cell."""
    match = _NEO4J.fullmatch(cell)
    if not match:
        return Field(cell, cell)
    kind = match["kind"].lower()
    return Field(match["name"] or _MARKED.get(kind, ""), cell, kind, bool(match["array"]), match["space"])


def unnamed(width: int, wanted: Wanted) -> list[Field]:
    """Name the columns of a file without a header. A lone further column takes the name that the user asks for."""
    ids = wanted.ids.items()
    names = {place: name or role for place, (role, name) in enumerate(ids) if not (name or "").isdigit()}
    names |= {int(name) - 1: role for role, name in ids if name and name.isdecimal()}
    further = [place for place in range(width) if place not in names]
    asked = {name for name in wanted.others.values() if name and not name.isdigit()}
    if len(further) == len(asked) == 1:
        names[further[0]] = asked.pop()
    elif width == 2 and further and not wanted.of_edges:
        names[further[0]] = "labels"
    return [Field(names.get(place, f"column{place + 1}"), "") for place in range(width)]


def known_names(cells: Sequence[str], wanted: Wanted) -> int:
    """Return how many cells are names that we know, or 0 unless every id column is among them."""
    fields = [parse(cell) for cell in cells]
    if any(not _find(fields, role, None if (name or "").isdigit() else name) for role, name in wanted.ids.items()):
        return 0
    if wanted.of_edges:
        return 2
    asked = {_fold(name) for name in wanted.others.values() if name}
    known = (_ALIASES["id"].fullmatch, _DESCRIBES_NODES.fullmatch, asked.__contains__)
    return max(1, sum(bool(field.kind) or any(test(_fold(field.name)) for test in known) for field in fields))


def is_familiar(cell: str, wanted: Wanted) -> bool:
    """Tell a word that is far likelier to name a column than a node."""
    folded = _fold(cell)
    asked = {_fold(name) for name in (wanted.ids | wanted.others).values() if name and not name.isdigit()}
    usual = folded in {"source", "target", "label", "labels", "weight", "probability", *asked}
    return usual or cell.lower().endswith(("_id", " id"))


def describes_edges(cell: str) -> bool:
    """Tell the usual heading of a column of text beside an edge's ends."""
    return bool(_DESCRIBES_EDGES.fullmatch(_fold(cell)))


def assign(path: Path, fields: Sequence[Field], wanted: Wanted, sample: Sequence[Sequence[str]] = ()) -> dict[str, int]:
    """Return the position of the column for each role that the file can fill. `sample` rows test a guess."""
    found: dict[str, int] = {}
    for role, name in (wanted.ids | wanted.others).items():
        places = _find(fields, role, name)
        if not places and role == "id" and wanted.everything and "reference" in wanted.others:
            places = _find(fields, role, None)  # To `load`, the key is also the name for the ids that a format gives.
        if not places and role == "through" and name in ("source", "target"):
            places = _find(fields, name, None)
        if len(places) > 1 and role != "caption":
            twins = " and ".join(f"{place + 1} ({fields[place].typed!r})" for place in places)
            raise InputError(f"{path}: columns {twins} could each be the {role}. Choose one by its number.")
        if places:
            found[role] = places[0]
        elif name is not None:
            names = [field.name for field in fields]
            hint = suggest(name, names)
            listed = f" Its columns are {some(names, 20)}." if hint.startswith(" Did") else ""
            raise InputError(f"{path} has no column {name!r} for the {role}.{hint}{listed}")
    roles = list(wanted.ids)
    if "through" in found and wanted.ids["target"] is None and found["through"] != found.get("source", 0):
        found["target"] = found["through"]
    is_unnamed = not all(role in found for role in roles)
    if is_unnamed:
        found |= _leading_columns(path, fields, wanted, found)
    skipped = _has_row_numbers(fields, wanted)
    is_guessed = is_unnamed or not any(field.typed for field in fields)
    if is_guessed and wanted.of_edges and not all(wanted.ids.values()) and "through" not in found:
        taken = {found.get("weight"), found.get("probability"), found["source"], found["target"]}
        others = [
            place for place in range(skipped, len(fields)) if not (place in taken or _never_an_end(fields[place]))
        ]
        names = [field.typed or str(place + 1) for place, field in enumerate(fields)]
        ends.check(path, names, sample, (found["source"], found["target"]), others, wanted.options["delimiter"])
    if len(fields) > 2 + skipped if is_unnamed else _is_a_guess(fields, wanted, found):
        _say_which(path, fields, wanted, found)
    if len({found[role] for role in roles}) < len(roles):
        raise InputError(f"{path}: source and target are both the column {fields[found['source']].name!r}.")
    return found


def _leading_columns(path: Path, fields: Sequence[Field], wanted: Wanted, found: dict[str, int]) -> dict[str, int]:
    """Take the ids from the first columns, as every edge list does, unless their names say otherwise."""
    leading = {role: _has_row_numbers(fields, wanted) + place for place, role in enumerate(wanted.ids)}
    if "through" in found and "target" in found:
        del leading["target"]
    for role, place in leading.items():
        if found.get(role) == place:
            continue
        is_taken = any(place == other for each, other in found.items() if each != "through")
        if role in found or place >= len(fields) or is_taken or _never_an_end(fields[place]):
            missing = [each for each in wanted.ids if each not in found]
            raise InputError(
                f"{path} has no column for the {' and '.join(missing)}. It has {counted(len(fields), 'column')}:"
                f" {some([field.name for field in fields], 20)}. Name the right one with"
                f" {keyword(_option(missing[0]), ...)}."
            )
    return leading


def _has_row_numbers(fields: Sequence[Field], wanted: Wanted) -> bool:
    """Tell the nameless first column that pandas and R write."""
    return len(fields) > len(wanted.ids) and not fields[0].name


def _never_an_end(field: Field) -> bool:
    return bool(_NEVER_AN_END.fullmatch(_fold(field.name)))


def _is_a_guess(fields: Sequence[Field], wanted: Wanted, found: dict[str, int]) -> bool:
    """`from` and `to` far to the right may as well be dates, and a `name` there need not be the id."""
    return any(
        name is None
        and found[role] != found.get("through")
        and found[role] > 2 - (role != "target")
        and not _is_certain(fields[found[role]], role)
        for role, name in wanted.ids.items()
    )


def _is_certain(field: Field, role: str) -> bool:
    return _MARKED.get(field.kind) == role or _fold(field.name) == role


def _say_which(path: Path, fields: Sequence[Field], wanted: Wanted, found: dict[str, int]) -> None:
    taken = " and ".join(keyword(_option(role), fields[found[role]].name) for role in wanted.ids)
    warn(f"{path} is read with {taken}. Pass that to confirm it, or name other columns.")


def _option(role: str) -> str:
    return "key" if role == "id" else role


def _fold(name: str) -> str:
    return re.sub(r"[\s_.\-]", "", name).casefold()


def _find(fields: Sequence[Field], role: str, name: str | None) -> list[int]:
    """Return the columns that fit best: by the user's name or number or, with neither, by what the role is called."""
    if name is not None:
        tests = [
            lambda _, field: name == field.typed and not name.isdigit(),
            lambda _, field: name in (field.name, field.typed),
            lambda _, field: _fold(name) == _fold(field.name),
            lambda place, _: name == str(place + 1),
        ]
    else:
        tests = [lambda _, field: _MARKED.get(field.kind) == role]
        if role == "caption":
            tests.append(lambda _, field: field.typed in ("Label", "label"))  # Its values have the last word.
        if role in _ALIASES:
            tests.append(lambda _, field: _fold(field.name) == role)
            tests.append(lambda _, field: _fold(field.name) != "name" and _is_alias(field, role))
            tests.append(lambda _, field: _is_alias(field, role))
    for test in tests:
        if places := [place for place, field in enumerate(fields) if test(place, field)]:
            return places
    return []


def _is_alias(field: Field, role: str) -> bool:
    return field.kind != "caption" and bool(_ALIASES[role].fullmatch(_fold(field.name)))
