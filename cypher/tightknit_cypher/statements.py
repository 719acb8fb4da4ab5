"""Read a statement from its .cypher file and put names into it."""

import functools
import re
from importlib import resources

from tightknit_cypher.quoting import Fragment, quote

_PLACEHOLDER = re.compile(r"\{\{(\w+)\}\}")


def statement(path: str, /, **names: str) -> Fragment:
    """Return the statement in `path`, such as "store/switch", with each `{{placeholder}}` filled in.

    A plain string is quoted as one name; a Fragment, such as another statement, goes in as it is. All are filled in
    one pass, so a name that looks like a placeholder stays a name. Names that the file does not use are ignored.
    """

    def fill(placeholder: re.Match[str]) -> str:
        name = names[placeholder[1]]
        return name if isinstance(name, Fragment) else quote(name)

    return Fragment(_PLACEHOLDER.sub(fill, _template(path)))


@functools.cache
def _template(path: str) -> str:
    """Return the file's text without its comment lines, which the server need not see."""
    text = resources.files("tightknit_cypher").joinpath(f"{path}.cypher").read_text(encoding="utf-8")
    return "\n".join(line for line in text.splitlines() if not line.lstrip().startswith("//")).strip().rstrip(";")
