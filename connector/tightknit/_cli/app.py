"""Find the command that was asked for, load only that one, and turn its outcome into an exit code."""

import importlib
import logging
import os
import pkgutil
import sys
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import tightknit
from tightknit import _catalog
from tightknit._cli import commands, terminal
from tightknit._cli.flags import expanded
from tightknit._cli.terminal import ExitCode
from tightknit._errors import IncompleteError, InputError, TightknitError

_ALGORITHMS = {name.replace("_", "-"): name for name in _catalog.ALGORITHMS}
_SILENCE = logging.NullHandler()
# Markdown would eat `*` and `<`, and Rich's markup the brackets of a Cypher pattern, so help is plain text.
_STYLE: dict[str, Any] = {
    "add_completion": False,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
    "context_settings": {"help_option_names": ["--help", "-h"], "max_content_width": 120},
}


class _SectionedCommand(TyperCommand):
    """A command whose help lists each group of flags under its own heading."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                sections.setdefault(getattr(parameter, "rich_help_panel", None) or usual, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=34)


class _LazyGroup(TyperGroup):
    """Builds a command when it is needed: an algorithm's flags come from its signature, which needs Numba."""

    def list_commands(self, ctx: Any) -> list[str]:
        return [*_modules(), *_ALGORITHMS]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name in _ALGORITHMS:
            from tightknit._cli.algorithms import algorithm_command

            return _build(cmd_name, algorithm_command(_ALGORITHMS[cmd_name]))
        if cmd_name not in _modules():
            return None
        module = importlib.import_module(f"{commands.__name__}.{cmd_name}")
        if not hasattr(module, "SUBCOMMANDS"):
            return _build(cmd_name, module.command)
        subcommands = [_build(name, function) for name, function in module.SUBCOMMANDS.items()]
        return TyperGroup(
            name=cmd_name, commands=subcommands, help=module.__doc__, no_args_is_help=True, rich_markup_mode=None
        )

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        self.commands = dict.fromkeys(self.list_commands(ctx), self)  # Typer suggests a near match from these names.
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, self.get_command(ctx, name).get_short_help_str(100)) for name in _modules()])
        with formatter.section("Algorithms"):
            formatter.write_dl([(name, _catalog.ALGORITHMS[key]) for name, key in _ALGORITHMS.items()])


def _modules() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(commands.__path__) if not module.name.startswith("_")]


def _build(name: str, function: Callable[..., Any]) -> Any:
    app = typer.Typer(**_STYLE)
    app.command(name, cls=_SectionedCommand)(expanded(function))
    return typer.main.get_command(app)


def _print_version(asked: bool) -> None:
    if asked:
        terminal.show(f"tightknit {tightknit.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Find tightly knit groups in Neo4j, or in a file, and write them back as communities.

    New here? Run: tightknit demo
    """


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit code."""
    app = typer.Typer(cls=_LazyGroup, no_args_is_help=True, **_STYLE)
    app.callback()(_root)
    # Without a handler, Python prints what the driver logs, which repeats the error that follows.
    logging.getLogger("neo4j").addHandler(_SILENCE)
    try:
        code = typer.main.get_command(app).main(arguments, prog_name="tightknit", standalone_mode=False)
        sys.stdout.flush()
    except typer.TyperException as error:
        return _explain_usage(error)
    except TightknitError as error:
        terminal.error(str(error))
        if isinstance(error, IncompleteError):
            return ExitCode.CUT_SHORT
        return ExitCode.BAD_USAGE if isinstance(error, InputError) else ExitCode.FAILED
    except BrokenPipeError:  # The reader, such as `head`, has gone. Keep Python from complaining as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ExitCode.FAILED
    except OSError as error:
        terminal.error(f"{error.filename}: {error.strerror}." if error.filename else str(error))
        return ExitCode.FAILED
    except MemoryError:
        terminal.error("This machine ran out of memory. Try a smaller projection.")
        return ExitCode.FAILED
    except typer.Abort as error:  # Typer takes any EOFError for the end of a prompt, and we have no prompts.
        terminal.error(f"A file or a connection ended too early ({error.__cause__!r}).")
        return ExitCode.FAILED
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    return code or ExitCode.DONE


def _explain_usage(error: typer.TyperException) -> int:
    context, message = getattr(error, "ctx", None), error.format_message()
    if message.startswith("Usage:"):  # No command was given, and this is the help.
        terminal.note(*message.splitlines())
    elif context:
        ending = "" if message.endswith((".", "?", "?)")) else "."
        terminal.error(f"{message}{ending} See: {context.command_path} --help")
    else:
        terminal.error(message)
    return error.exit_code
