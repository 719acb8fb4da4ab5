"""One declaration gives an option its check, its help, its flag and its setting."""

from typing import Annotated, Literal, TypedDict, Unpack

import pytest

import tightknit as tk
from tightknit._cli.parameters import _SYNTAX, DeclaredFlags
from tightknit._jobs.settings import typed_settings
from tightknit._support.checks import byte_count
from tightknit._support.options import KINDS, Option, parameters_of, takes_options


class Options(TypedDict, total=False):
    batch_size: Annotated[int, Option("How many at a time.", least=1, most=9, default=5)]
    pace: Annotated[Literal["slow", "fast"] | None, Option("See `batch_size`.", privilege="hurry")]


@takes_options
def function(subject, **options: Unpack[Options]):
    """Do it.

    Returns:
        The options.
    """
    return options


def test_in_python():
    assert function("x") == {"batch_size": 5, "pace": None}
    assert (
        "Do it.\n\nArgs:\n    batch_size: How many at a time.\n    pace: See `batch_size`.\n\nReturns:"
        in function.__doc__
    )
    for wrong in ({"batch_size": 0}, {"batch_size": 10}, {"batch_size": None}, {"pace": "brisk"}):
        with pytest.raises(tk.InputError) as raised:
            function("x", **wrong)
        assert raised.value.arguments == tuple(wrong)
    for caught in (TypeError, tk.InputError):
        with pytest.raises(caught, match="Did you mean 'batch_size'"):
            function("x", batchsize=1)


def test_on_the_command_line():
    class Flags(DeclaredFlags, sections={"Writing": parameters_of(Options)}):
        pass

    helps = [each.annotation.__metadata__[0].help for each in Flags.__signature__.parameters.values()]
    assert helps == ["How many at a time. Default: 5.", "See --batch-size."]
    assert Flags(batch_size=2, pace=None).values() == {"batch_size": 2}
    assert _SYNTAX.keys() == KINDS.keys()


def test_in_jobs_and_requests():
    assert typed_settings(parameters_of(Options), "job", {"pace": "fast"}) == {"pace": "fast"}
    with pytest.raises(tk.InputError, match="batch_size must be a whole number"):
        typed_settings(parameters_of(Options), "job", {"batch_size": "2"})
    with pytest.raises(tk.InputError, match="no setting 'pace'"):
        typed_settings(parameters_of(Options), "request", {"pace": "fast"})


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("500", 500),
        ("2g", 2 * 10**9),
        ("2Gi", 2**31),
        (" 1.5 GiB ", 3 * 2**29),
        ("3kB", 3000),
        ("7 B", 7),
        ("1Mb", 10**6),
    ],
)
def test_byte_sizes(text, count):
    assert byte_count("max_memory", text) == count


@pytest.mark.parametrize("text", ["0", "GB", "2 GB or so", "2 gigs", "-1", "1.2.3MB", "2,5GB", ""])
def test_what_is_no_byte_size(text):
    with pytest.raises(tk.InputError, match="max_memory must be a number of bytes"):
        byte_count("max_memory", text)
