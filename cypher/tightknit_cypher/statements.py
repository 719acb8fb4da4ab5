"""Read a statement from its .cypher file and put names into it.

The statement "store/sets/one" is the file store/sets/one.cypher, or else the part of store/sets.cypher that follows the
line `// name: one`.
"""

import functools
import re
from importlib import resources

from tightknit_cypher.quoting import Fragment, quote

_PLACEHOLDER = re.compile(r"\{\{(\w+)\}\}")
_HEADING = re.compile(r"^// name: (\w+)$", re.MULTILINE)


def statement(path: str, /, **names: str) -> Fragment:
    """Return the statement in `path`, such as "store/sets/one", with each `{{placeholder}}` filled in.

    A plain string is quoted as one name; a Fragment, such as another statement, goes in as it is. All are filled in
    one pass, so a name that looks like a placeholder stays a name. Names that the file does not use are ignored.
    """

    def fill(placeholder: re.Match[str]) -> str:
        name = names[placeholder[1]]
        return name if isinstance(name, Fragment) else quote(name)

    return Fragment(_PLACEHOLDER.sub(fill, _template(path)))


@functools.cache
def _template(path: str) -> str:
    """Return the statement's text without its comment lines, which the server need not see."""
    package = resources.files("tightknit_cypher")
    if (file := package / f"{path}.cypher").is_file():
        text = file.read_text(encoding="utf-8")
    else:
        shared, _, name = path.rpartition("/")
        _, *parts = _HEADING.split((package / f"{shared}.cypher").read_text(encoding="utf-8"))
        text = dict(zip(parts[::2], parts[1::2], strict=True))[name]
    return "\n".join(line for line in text.splitlines() if not line.lstrip().startswith("//")).strip().rstrip(";")
