"""One module a command, named after it and found without being registered.

A module defines a function `command`, written as for Typer, or a dict `SUBCOMMANDS` of such functions. A parameter
whose type is an `FlagGroup`, such as `ConnectionFlags` or `SourceFlags`, stands for all of that group's flags.
Raise a TightknitError to fail with one line, or `typer.Exit(code)`. Print through `terminal` and `tables`.

`tightknit --help` imports every module here, so import whatever loads pandas, Numba or neo4j inside the function.
"""
