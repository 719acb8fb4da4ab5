"""MkDocs hooks for the parts of the manual that nobody types: the front page, and the references.

The front page is the README. A line such as `<!-- reference: api -->` is replaced by text made from the code, so an
option is described only where it is declared.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files
from pydantic.alias_generators import to_camel

import tightknit
import tightknit.testing
from tightknit import _catalog
from tightknit._cli.app import _LazyGroup
from tightknit._engine.run import SearchOptions
from tightknit._jobs.request_format import setting_names
from tightknit._pipeline.job import REFINEMENT, WRITE
from tightknit._pipeline.sources import ProjectionSource
from tightknit._plugin.procedures import procedures
from tightknit._plugin.rows import Columns
from tightknit._support.options import KINDS, Parameter, Parameters, parameters_of

ROOT = Path(__file__).parents[1]
_FIRST = ("nodes", "relationships")  # among the options of a graph
_SECTION = re.compile(r"(Args|Attributes|Returns|Raises):\n")
_CYPHER_TYPES = {"String": "STRING", "Long": "INTEGER", "Double": "FLOAT", "Number": "NUMBER", "Boolean": "BOOLEAN"}
_CYPHER_TYPES |= {"Node": "NODE", "List": "LIST", "Map": "MAP", "Object": "ANY"}


def on_files(files: Files, config: Any) -> Files:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return re.sub(r"^<!-- reference: (\w+) -->$", lambda line: "\n\n".join(_PARTS[line[1]]()), markdown, flags=re.M)


def _api() -> Iterator[str]:
    public = {name: getattr(tightknit, name) for name in tightknit.__all__ if name != "__version__"}
    graphs = ["connect", "Database", "read_graph", "Graph"]
    errors = [name for name, each in public.items() if inspect.isclass(each) and issubclass(each, Exception)]
    results = [name for name in public if name not in {*graphs, *errors, *_catalog.ALGORITHMS}]
    sections = {"Graphs": graphs, "Algorithms": list(_catalog.ALGORITHMS), "Results": results, "Errors": errors}
    for title, names in sections.items():
        yield f"## {title}"
        for name in names:
            yield from _entry(name, public[name], level=3)
    yield "## `tightknit.testing`"
    for name in tightknit.testing.__all__:
        yield from _entry(name, getattr(tightknit.testing, name), level=3)


def _entry(name: str, documented: Any, level: int) -> Iterator[str]:
    """Describe a function, a property, a fixture, or a class with its public members."""
    yield f"{'#' * level} `{name}`"
    if inspect.isroutine(documented) or documented is tightknit.testing.Neo4jServer:  # Users make no other class.
        yield f"```\n{textwrap.fill(name + _signature(documented), 90, subsequent_indent='    ')}\n```"
    yield from _paragraphs(inspect.getdoc(documented) or "")
    if not inspect.isclass(documented):
        return
    if issubclass(documented, Exception):
        bases = [f"`{base.__name__}`" for base in documented.__bases__ if not base.__name__.startswith("_")]
        yield f"It is a subclass of {' and '.join(bases)}."
        return
    for attribute, member in inspect.getmembers(documented):
        if not attribute.startswith("_") and (inspect.isroutine(member) or isinstance(member, property)):
            yield from _entry(f"{name}.{attribute}", member, level + 1)


def _signature(function: Callable[..., Any]) -> str:
    """Return the parameters and their defaults. The annotations hold whole `Option`s, which are too long to show."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters if each.name != "self"]))


def _paragraphs(docstring: str) -> Iterator[str]:
    """Turn a docstring, with its examples and its sections in Google's style, into Markdown."""
    for paragraph in docstring.split("\n\n"):
        if paragraph.startswith(">>>"):
            yield f"```\n{paragraph}\n```"
        elif section := _SECTION.match(paragraph):
            body = _as_text(textwrap.dedent(paragraph[section.end() :]))
            yield f"**{section[1].replace('Args', 'Arguments')}**"
            yield body if section[1] == "Returns" else re.sub(r"^(\w+): ", r"- `\1`: ", body, flags=re.M)
        else:
            yield _as_text(paragraph)


def _as_text(prose: str) -> str:
    """Escape what Markdown would take for emphasis or a table's column, outside of `code`."""
    return re.sub(r"`[^`]*`|([*|])", lambda found: f"\\{found[1]}" if found[1] else found[0], prose)


def _procedures() -> Iterator[str]:
    shared = parameters_of(SearchOptions)
    for title, parameters in {
        "The graph": tuple(sorted(ProjectionSource.parameters, key=lambda each: each.name not in _FIRST)),
        "Settings of every search": shared,
        "Settings for communities": REFINEMENT,
        "Settings of a write": WRITE,
    }.items():
        yield from (f"## {title}", _settings(parameters))
    served = procedures()
    yield from ("## Algorithms", f"Every `write` yields {_columns(served['maximalCliques.write'].columns)}.")
    for name, summary in _catalog.ALGORITHMS.items():
        camel, parameters = to_camel(name), _catalog.describe(name).parameters
        yield from (f"### `{camel}`", summary)
        yield f"```\nCALL tightknit.{camel}.stream(graph, settings)\nCALL tightknit.{camel}.write(graph, settings)\n```"
        yield _settings(tuple(each for each in parameters if each not in shared))
        if common := setting_names(tuple(each for each in parameters if each in shared)):
            yield f"Of [the settings of every search](#settings-of-every-search), it takes {_listed(common)}."
        yield f"`stream` yields {_columns(served[f'{camel}.stream'].columns)}."
    yield "## Other procedures"
    for name, procedure in served.items():
        if not procedure.algorithm:
            yield from (f"### `{name}`", f"```\nCALL tightknit.{name}({', '.join(procedure.arguments)})\n```")
            yield f"{procedure.description} It yields {_columns(procedure.columns)}."


def _settings(parameters: Parameters) -> str:
    """Return a table of the options that Cypher may set, as it spells them."""
    rows = [_setting(each) for each in parameters if each.is_in("request")]
    return "\n".join(["| Setting | Takes | Default | Meaning |", "|---|---|---|---|", *rows]) if rows else ""


def _setting(parameter: Parameter) -> str:
    (name,) = setting_names((parameter,))
    takes = _listed(map(repr, parameter.choices)) or KINDS[parameter.kind].takes
    default = str(parameter.default).lower() if isinstance(parameter.default, bool) else repr(parameter.default)
    default = "required" if parameter.required else "" if parameter.default is None else f"`{default}`"
    meaning = re.sub(r"`(\w+)`", lambda other: f"`{to_camel(other[1])}`", parameter.option.help)
    return f"| `{name}` | {takes} | {default} | {_as_text(meaning)} |"


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _columns(columns: Columns) -> str:
    return _listed(f"{name} :: {_CYPHER_TYPES[java.partition('<')[0]]}" for name, java in columns.items())


def _commands() -> Iterator[str]:
    root = _LazyGroup(name="tightknit")
    for name in root.list_commands(None):
        command = root.get_command(None, name)
        subcommands = {f"{name} {word}": each for word, each in getattr(command, "commands", {}).items()}
        for words, each in (subcommands or {name: command}).items():
            context = each.context_class(each, info_name=f"tightknit {words}", terminal_width=100)
            yield from (f"### `{words}`", f"```\n{each.get_help(context)}\n```")


_PARTS = {"api": _api, "procedures": _procedures, "commands": _commands}
