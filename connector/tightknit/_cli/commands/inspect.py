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
from tightknit._pipeline.sources import source_for
from tightknit._support import checks


def command(
    source: SourceFlags,
    database: ConnectionFlags,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time for the largest clique, and again for trying commands.")
    ] = 10,
    format: Annotated[Literal["table", "json"], typer.Option(help="Lines for people, or one JSON object.")] = "table",
) -> None:
    """Describe a graph, and suggest commands that have been tried on it."""
    from tightknit._report.advice import Advisor
    from tightknit._report.facts import Facts
    from tightknit._report.trials import Trials

    checks.real_number("timeout", timeout, 0, above=True)
    chosen = source_for(source.typed)(source.values())
    with contextlib.ExitStack() as stack:
        connection = database.open_if(chosen.needs_database, stack)
        graph = chosen.read(connection)
        facts = Facts.of(graph, timeout)
        if format == "table":  # Now, as the trials take a while.
            lines = [*(("Read", each) for each in chosen.files_read), *facts.in_words(graph).items()]
            terminal.show(*(f"{topic:<16}{text}" for topic, text in lines))
        advice = Advisor(graph, facts, chosen, connection, trials := Trials(timeout)).advice()
    spelling = in_flags({each.name: flag_for(each.name) for each in chosen.parameters})
    hints = [spell(hint, spelling) for hint in advice.hints] + ["Allow more time with --timeout."] * trials.ran_out
    if format == "json":
        tried = {name: [each._asdict() for each in getattr(advice, name)] for name in ("suggestions", "alternatives")}
        files = {"files": chosen.files_read} if chosen.files_read else {}
        terminal.show(json.dumps(vars(facts) | tried | {"hints": hints} | files, default=str))
        return
    if hints:
        terminal.show("", *hints)
    for each in advice.suggestions + advice.alternatives:
        flags = source.typed | each.graph | each.parameters | {"merge": each.merge or None} | vars(database)
        words = ["tightknit", each.algorithm.replace("_", "-"), *_as_flags(flags)]
        terminal.show("", f"{each.reason} ({each.outcome}):", f"    {shlex.join(words)}")


def _as_flags(values: Mapping[str, Any]) -> Iterator[str]:
    """Spell values as they would be typed."""
    for name, value in values.items():
        if isinstance(value, bool):
            yield flag_for(name if value else f"no_{name}")
        elif isinstance(value, dict):
            is_plain = all(label.isidentifier() for label in value)
            pairs = ",".join(f"{label}={count}" for label, count in value.items())
            yield from (flag_for(name), pairs if is_plain else json.dumps(value, ensure_ascii=False))
        elif value is not None:
            for each in value if isinstance(value, list) else [value]:
                yield from (flag_for(name), "tab" if each == "\t" else str(each))
