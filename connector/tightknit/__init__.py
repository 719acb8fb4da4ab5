"""Find tightly knit groups in Neo4j. The names in `__all__` are the whole public API, and load on first use."""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"

# `__init__.pyi` lists the names, for editors and type checkers too.
__getattr__, _, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
