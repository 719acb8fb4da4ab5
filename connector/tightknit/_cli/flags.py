"""Sets of flags that commands share, and errors that speak of flags. Typer has only flat parameter lists."""

import contextlib
import dataclasses
import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, dataclass_transform

import typer

from tightknit._cli import terminal
from tightknit._errors import Keyword, Spelling, TightknitError, TightknitWarning, marked, spell
from tightknit._support.messages import showing_advice


def flag_for(name: str) -> str:
    """Return '--min-size' for 'min_size'."""
    return "--" + name.replace("_", "-")


def option(section: str, metavar: str | None, help: str, *names: str) -> Any:
    """Return a Typer option that the help lists under `section`."""
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=section, show_default=False)


class FlagGroup:
    """A parameter of this type stands for all the flags in the class's own signature."""

    renamed: ClassVar[Mapping[str, str]] = {}  # the flags of keywords whose own names they do not have


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Flags(FlagGroup):
    """Base of a dataclass whose fields are Typer parameters."""

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, kw_only=True)(cls)


def expanded(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function for Typer, which has a parameter for each flag of the groups that `function` takes."""
    own = inspect.signature(function, eval_str=True).parameters
    groups = {name: each.annotation for name, each in own.items() if _is_group(each.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [each for name in own for each in members.get(name, {name: own[name]}).values()]
    flags = {each.name: flag_for(each.name) for each in flat}
    for group in groups.values():
        flags |= group.renamed

    def command(**typed: Any) -> None:
        with errors_as_flags(in_flags(flags)):
            made = {name: group(**{flag: typed.pop(flag) for flag in members[name]}) for name, group in groups.items()}
            function(**made, **typed)

    command.__doc__ = function.__doc__
    command.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])  # type: ignore[attr-defined]
    return command


def in_flags(flags: Mapping[str, str]) -> Spelling:
    """Return the spelling of a command that has these flags, by keyword: `--scale 1000`, `--no-atomic`."""

    def spelling(argument: Keyword) -> str | None:
        flag, value = flags.get(argument.name), argument.value
        if flag is None or value is ... or value is True:
            return flag
        if value is False:
            return f"--no-{flag[2:]}"
        return f"{flag} {value if isinstance(value, str) and value.isidentifier() else repr(value)}"

    return spelling


@contextlib.contextmanager
def errors_as_flags(spelling: Spelling) -> Iterator[None]:
    """Spell what is raised in a block, and print its warnings as single lines."""
    with warnings.catch_warnings(), showing_advice(terminal.note, spelling):
        warnings.simplefilter("always", TightknitWarning)
        warnings.showwarning = lambda message, *_, **__: terminal.warning(spell(marked(message), spelling))
        try:
            yield
        except TightknitError as error:
            error.args = (spell(marked(error), spelling),)
            raise


def _is_group(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, FlagGroup)
