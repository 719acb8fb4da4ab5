"""Find tightly knit groups in Neo4j. The names in `__all__` are the whole public API, and load on first use."""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"

# `__init__.pyi` lists the names, for editors and type checkers too.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
