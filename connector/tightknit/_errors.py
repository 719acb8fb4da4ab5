"""The errors and warnings that Tightknit raises on purpose."""


class TightknitError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(TightknitError, ValueError):
    """An argument, a file or the projected data is not acceptable."""

    def __init__(self, *args: object, _argument: str | None = None) -> None:
        super().__init__(*args)
        self._argument = _argument  # what is out of its range, if it would be so whatever the graph


class DatabaseError(TightknitError):
    """Neo4j could not be reached, or could not do what was asked."""


class ClusterError(TightknitError):
    """A Dask cluster could not be reached, or cannot run this version's tasks."""


class MemoryLimitError(TightknitError, MemoryError):
    """The results would pass `max_memory`."""


class IncompleteError(TightknitError):
    """A run was cut short where a partial answer would be a wrong one."""


class MissingExtraError(TightknitError, ImportError):
    """The feature needs an optional dependency."""


class TightknitWarning(UserWarning):
    """Base of every warning that Tightknit gives."""


class IncompleteWarning(TightknitWarning):
    """`limit` or `timeout` ended a search before it had found everything."""
