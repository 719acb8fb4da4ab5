"""Describe what programs can be written against: names, arguments, defaults and flags.

At a release, add to the record with: python tests/released/surface.py > tests/released/VERSION.json
"""

import inspect
import json

import typer

import tightknit
import tightknit.testing
from tightknit._cli import app


def parameters(function):
    """Spell each parameter as in a signature, without its annotation. `*` marks one that is keyword-only."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY)
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
        if each.kind is not each.VAR_KEYWORD and not each.name.startswith("_")
    ]


def python_names():
    names = {}
    for module in (tightknit, tightknit.testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            names[path] = parameters(value) if inspect.isfunction(value) else []
            if not inspect.isclass(value):
                continue
            if issubclass(value, BaseException):
                names[path] = [f"is {base.__name__}" for base in value.__mro__[1:] if base.__name__[0] != "_"]
                continue
            for member in {*dir(value), *getattr(value, "__dataclass_fields__", ())}:
                if not member.startswith("_"):
                    function = getattr(value, member, None)
                    names[f"{path}.{member}"] = parameters(function) if inspect.isfunction(function) else []
    names["tightknit.testing.Neo4jServer"] = parameters(tightknit.testing.Neo4jServer)
    return names


def flags():
    def spelled(parameter):
        if parameter.param_type_name == "argument":
            return [parameter.name + "=" * (not parameter.required)]
        takes = "" if parameter.is_flag else " VALUE..." if parameter.multiple else " VALUE"
        return [f"*{flag}{takes}{'=' * (not parameter.required)}" for flag in parameter.opts + parameter.secondary_opts]

    root = typer.Typer(cls=app._LazyGroup)
    root.callback()(lambda: None)
    group, commands = typer.main.get_command(root), {}
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        for path, each in {f"{name} {sub}": each for sub, each in getattr(command, "commands", {}).items()}.items() or [
            (name, command)
        ]:
            commands[f"tightknit {path}"] = [text for parameter in each.params for text in spelled(parameter)]
    return commands


def surface():
    return python_names() | flags()


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(parts)}" for name, parts in sorted(surface().items()))
    print("{\n" + ",\n".join(rows) + "\n}")
