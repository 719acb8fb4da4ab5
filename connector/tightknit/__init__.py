"""Find tightly knit groups in Neo4j. The names in `__all__` are the whole public API, and load on first use."""

import importlib as _importlib
from typing import Any

from tightknit import _catalog
from tightknit._errors import (
    ClusterError,
    DatabaseError,
    IncompleteError,
    IncompleteWarning,
    InputError,
    MemoryLimitError,
    MissingExtraError,
    TightknitError,
    TightknitWarning,
)

__version__ = "0.1.0"

_MODULES = {
    "Graph": "_graph.graph",
    "Communities": "_results.communities",
    "Community": "_results.communities",
    "NodeValues": "_results.values",
    "EdgeValues": "_results.values",
    "Counts": "_results.counts",
    "CohesionProfile": "_results.profile",
    "connect": "_neo4j.database",
    "Database": "_neo4j.database",
    "WriteReport": "_neo4j.store.report",
    "read_graph": "_files.graphs",
    **{name: f"_models.{entry.module}" for name, entry in _catalog.ALGORITHMS.items()},
}

__all__ = [
    "ClusterError",
    "DatabaseError",
    "IncompleteError",
    "IncompleteWarning",
    "InputError",
    "MemoryLimitError",
    "MissingExtraError",
    "TightknitError",
    "TightknitWarning",
]
__all__.extend(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'tightknit' has no attribute {name!r}")
    globals()[name] = value = getattr(_importlib.import_module(f"tightknit.{_MODULES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
