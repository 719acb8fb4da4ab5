"""Optional dependencies."""

import importlib
from typing import Any

from tightknit._errors import MissingExtraError


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional module, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the {extra!r} extra ({error}). In your clone of Tightknit, run: pip install '.[{extra}]'"
        ) from error
