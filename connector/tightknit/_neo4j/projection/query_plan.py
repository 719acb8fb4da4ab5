"""Read from a query's plan whether it can pass through stored memberships, and so read Tightknit's own output.

A membership points from a member to a community. A step of a pattern cannot be one if it names its types, or if the
node that it may point to must have a label. The planner moves those conditions to other operators, so all of them are
searched. Their details are text that Neo4j does not specify, which is why the outcome is only a warning.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from tightknit._neo4j.store.options import DEFAULT_RELATIONSHIP
from tightknit._support.messages import warn

Plan = Mapping[str, Any]

_NAME = r"(?:\w+|`[^`]*`)"
_STEP = re.compile(
    rf"(?=\((?P<left>{_NAME}?)(?P<left_label>:[^()]*)?\)(?P<back><?)-"
    rf"(?:\[(?P<link>{_NAME}?)(?P<length>\*[\d.]*)?\])?"  # A step with a type does not match.
    rf"-(?P<forth>>?)\((?P<right>{_NAME}?)(?P<right_label>:[^()]*)?\))"
)
_BETWEEN_CONDITIONS = re.compile(r" AND | WHERE | RETURN |, (?!\$)|\n|predicates: ")
_NONE_OURS = re.compile(r"\bnone(\((\w+) IN nodes\(\S*\) WHERE )(?=\2:Tightknit\))")  # Only Cypher 5 plans it as all().
_CASE = re.compile(r"\bCASE\b.*?\bEND\b", re.DOTALL)


def warn_of_memberships(plan: Plan, query: str) -> None:
    """Warn if a step of the query can be a membership."""
    if any(_passes_through(plan, [], query)):
        warn(
            "The projection query follows relationships of any type to nodes of any label, so it can pass through the"
            " communities that Tightknit stores, and each run would read the last one's result. Name the types, as in"
            " (a)-[:HAS_CARD|HAS_PHONE]->(x), or leave those nodes out, as in WHERE NOT x:Tightknit."
        )


def _passes_through(operator: Plan, around: list[str], query: str) -> Iterator[bool]:
    """Tell it for each step under this operator. `around` has the details of the others that its rows meet."""
    own, *below = _details(operator)
    conditions = [each for text in (own, *below, *around) for each in _conditions(text)]
    for step in _STEP.finditer(own):
        yield _can_be_membership(step, conditions, query)
    children = operator.get("children", ())
    are_apart = operator.get("operatorType", "").partition("@")[0].endswith("Union")  # Each has its own variables.
    for child in children:
        beside = [text for other in children if other is not child and not are_apart for text in _details(other)]
        yield from _passes_through(child, [*around, own, *beside], query)


def _conditions(details: str) -> list[str]:
    """A test in a CASE, or one that is given a name, is a value and leaves out no row."""
    parts = (each.strip("() ") for each in _BETWEEN_CONDITIONS.split(_CASE.sub("CASE", details)))
    return [each for each in parts if each.startswith("elementId(") or not re.search(rf" AS {_NAME}$", each)]


def _details(operator: Plan) -> list[str]:
    own = re.sub(r"`(\w+)`", r"\1", str(operator.get("args", {}).get("Details", "")))
    own = _NONE_OURS.sub(r"all\1NOT ", own)
    return [own, *(text for child in operator.get("children", ()) for text in _details(child))]


def _can_be_membership(step: re.Match[str], conditions: list[str], query: str) -> bool:
    def holds(variable: str, *tests: str) -> bool:
        """Is there a condition whose every alternative is one of these tests of the variable?"""
        either = "|".join(test.format(re.escape(variable)) for test in tests)
        return bool(variable) and any(all(re.match(either, part) for part in each.split(" OR ")) for each in conditions)

    def is_typed(link: str) -> bool:
        excluded = [r"NOT {}:", r"NOT type\({}\) "] * (DEFAULT_RELATIONSHIP in query)
        compared = r"type\({}\) (=|IN|STARTS|ENDS|CONTAINS) ", r"\$\w+ = type\({}\b"
        return holds(link, r"{}:\w", r"{}:`", *compared, *excluded)

    def is_labelled(node: str) -> bool:
        returned = r"elementId\({}\) AS (source|target)$"  # Such a row is left out in any case.
        return holds(node, r"(?!NOT )([A-Z]+ )*{}:[\w`]", r"(NOT {0}:|{0}:!)Tightknit\b", returned)

    def along(things: str) -> list[str]:
        on_this_path = (each for each in conditions if each.startswith("all(") and f"[{step['link']}*" in each)
        return (
            re.findall(rf"all\((\w+) IN {things}\(", " ".join([step.string, *on_this_path])) if step["length"] else []
        )

    if any(map(is_typed, [step["link"] or "", *along("relationships")])) or any(map(is_labelled, along("nodes"))):
        return False
    heads = ("right",) if step["forth"] else ("left",) if step["back"] else ("left", "right")
    if step["length"] and len(heads) == 2:  # It can go in to a community and out again.
        return True
    return not all(step[f"{head}_label"] or is_labelled(step[head]) for head in heads)
