"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
import unicodedata

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_SPELLINGS = {
    ".": re.compile(rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[, '][0-9]{{3}})+)(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}"),
    ",": re.compile(rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[. '][0-9]{{3}})+)(?:,[0-9]*)?|,[0-9]+){_EXPONENT}"),
}
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")


def to_number(text: str, decimal: str) -> float:
    """Return the number that the text spells with that decimal mark, or NaN."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    if text.endswith("%"):
        return to_number(text.rstrip("% ") + "e-2", decimal)
    return float(text.translate(_TO_PLAIN[decimal])) if _SPELLINGS[decimal].fullmatch(text) else math.nan


def is_number(text: str) -> bool:
    """Tell a number with either decimal mark."""
    return not text.endswith((",", ".")) and any(not math.isnan(to_number(text, mark)) for mark in _SPELLINGS)


def is_plain_integer(text: str) -> bool:
    """Tell text that a 64-bit integer gives back exactly: `7`, but not `007`, `+7` or `7.0`."""
    return bool(_PLAIN_INTEGER.fullmatch(text)) and -(2**63) <= int(text) < 2**63
