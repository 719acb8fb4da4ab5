"""`tightknit inspect`."""

import contextlib
import json
import shlex
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

import typer

from tightknit._cli import terminal
from tightknit._cli.flags import flag_for, in_flags
from tightknit._cli.sources import ConnectionFlags, SourceFlags
from tightknit._errors import spell
from tightknit._graph.options import GraphOptions
from tightknit._pipeline.sources import source_for
from tightknit._support import checks


def command(
    source: SourceFlags,
    database: ConnectionFlags,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="The time to spend on the largest clique.")] = 10,
    format: Annotated[Literal["table", "json"], typer.Option(help="Lines for people, or one JSON object.")] = "table",
) -> None:
    """Describe a graph, and suggest which algorithms to try on it."""
    from tightknit._report import advice
    from tightknit._report.facts import Facts

    checks.real_number("timeout", timeout, 0, above=True)
    chosen = source_for(source.typed)(source.values())
    with contextlib.ExitStack() as stack:
        graph = chosen.read(database.open_if(chosen.needs_database, stack))
    facts = Facts.of(graph, timeout)
    suggestions = list(advice.suggestions(graph, facts))
    spelling = in_flags({name: flag_for(name) for name in GraphOptions.__annotations__})
    hints = [spell(hint, spelling) for hint in advice.hints(facts)]
    if format == "json":
        everything = vars(facts) | {"suggestions": [each._asdict() for each in suggestions], "hints": hints}
        files = {"files": chosen.files_read} if chosen.files_read else {}
        terminal.show(json.dumps(everything | files, default=str))
        return
    lines = [*(("Read", each) for each in chosen.files_read), *facts.in_words(graph).items()]
    terminal.show(*(f"{topic:<16}{text}" for topic, text in lines))
    for algorithm, parameters, reason in suggestions:
        words = ["tightknit", algorithm.replace("_", "-"), *_as_flags(parameters | source.typed | vars(database))]
        terminal.show("", f"{reason}:", f"    {shlex.join(words)}")
    if hints:
        terminal.show("", *hints)


def _as_flags(values: Mapping[str, Any]) -> Iterator[str]:
    """Spell values as they would be typed."""
    for name, value in values.items():
        if isinstance(value, bool):
            yield flag_for(name if value else f"no_{name}")
        elif name == "sizes":
            yield from ("--sizes", ",".join(map(str, value)))
        elif value is not None:
            for each in value if isinstance(value, list) else [value]:
                yield from (flag_for(name), "tab" if each == "\t" else str(each))
