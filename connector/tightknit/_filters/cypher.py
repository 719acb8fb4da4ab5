"""Write a filter out as Cypher. None of the user's text is copied: values become parameters, and names are quoted."""

from typing import Any

from tightknit._filters.grammar import Filter, Term
from tightknit_cypher import Fragment, quote

_JOINED_BY = {
    "any_of": " OR ",
    "one_of": " XOR ",
    "all_of": " AND ",
    "among": " IN ",
    "any_label": "|",
    "all_labels": "&",
}
_AROUND = {"opposite": "(NOT {})", "is_null": "({} IS NULL)", "is_not_null": "({} IS NOT NULL)", "other_label": "!{}"}


def as_cypher(parsed: Filter, variable: str, parameter: str) -> tuple[Fragment, dict[str, Any]]:
    """Return the condition on the statement's own `variable`, and its parameters, named after `parameter`."""
    values: dict[str, Any] = {}

    def bound(value: Any) -> str:
        values[name := f"{parameter}{len(values)}"] = value
        return f"${name}"

    def written(term: Term) -> str:
        if term.kind == "literal":
            return bound(term.value)
        if term.kind == "list" and all(each.kind == "literal" for each in term.parts):
            return bound([each.value for each in term.parts])
        parts = [written(each) for each in term.parts]
        match term.kind:
            case "name":
                return variable
            case "label":
                return quote(term.value)
            case "has_label":
                return f"({variable}:{parts[0]})"
            case "property":
                return f"{parts[0]}.{quote(term.value)}"
            case "call":
                return f"{term.value}({''.join(parts)})"
            case "list":
                return f"[{', '.join(parts)}]"
            case "map":
                return f"{{{', '.join(f'{quote(key)}: {part}' for key, part in zip(term.value, parts, strict=True))}}}"
            case "signed":
                return f"({term.value[0]}{parts[0]})"
            case "comparison" | "sum" | "text_test":
                rest = (f" {operator} {part}" for operator, part in zip(term.value, parts[1:], strict=True))
                return f"({parts[0]}{''.join(rest)})"
        if term.kind in _AROUND:
            return _AROUND[term.kind].format(parts[0])
        return f"({_JOINED_BY[term.kind].join(parts)})"

    return Fragment(written(parsed.condition)), values
