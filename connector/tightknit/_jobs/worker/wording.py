"""Reword the library's errors and warnings, which name Python keywords, for someone who wrote a request."""

import contextlib
import re

from pydantic.alias_generators import to_camel

from tightknit._errors import InputError
from tightknit._jobs.worker.request import SHARED_SETTINGS
from tightknit._models.signature import describe

_KEYWORD = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*")|\b(?P<name>[a-z]+(?:_[a-z]+)*)(?P<value>=(?:True\b|False\b)?)?""")


def in_request_terms(message: str, algorithm: object) -> str:
    """Turn `min_size` into `minSize` and `allow_empty=True` into `allowEmpty: true`. Quoted text stays."""
    known = set(SHARED_SETTINGS)
    with contextlib.suppress(InputError):
        known.update(each.name for each in describe(str(algorithm)).parameters)

    def reword(match: re.Match[str]) -> str:
        if match["name"] not in known:
            return match[0]
        value = match["value"] or ""
        follows = value != "=" or re.match(r"[\w'\"]", match.string[match.end() :])
        return to_camel(match["name"]) + (value.replace("=", ": ").lower() if follows else "")

    return _KEYWORD.sub(reword, re.sub(r", or pass (overwrite=True|atomic=False)[^.]*", "", message))
