"""Where a job's graph comes from: a projection, a query or files. Importing this loads nothing heavy."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

from tightknit._errors import InputError, keyword
from tightknit._files.options import Files
from tightknit._neo4j.projection.options import Projection, QueryProjection, check_projection, check_query_projection
from tightknit._support.options import Parameters, checked, parameters_of

if TYPE_CHECKING:
    from tightknit._graph.graph import Graph
    from tightknit._neo4j.connection import Connection

Progress = Callable[[float, int], object]  # is given the fraction done, and the relationships read so far


class Source(ABC):
    """Options that have been checked as far as they can be without the data."""

    parameters: ClassVar[Parameters]
    needs_database: ClassVar[bool] = True
    files_read: Sequence[str] = ()  # what `read` took each file for

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.options = checked(self.parameters, given)

    @abstractmethod
    def read(self, connection: "Connection", progress: Progress | None = None) -> "Graph":
        """Return the graph. The connection is not used unless `needs_database`."""

    def narrowed_to(self, motif: str) -> Self:
        """Return a source of only the labels and types that the motif names, where the user has not chosen."""
        return self


class ProjectionSource(Source):
    parameters = parameters_of(Projection)
    options: Projection

    def __init__(self, given: Mapping[str, Any]) -> None:
        super().__init__(given)
        check_projection(self.options)

    def read(self, connection: "Connection", progress: Progress | None = None) -> "Graph":
        from tightknit._neo4j.projection import by_name

        return by_name.project(connection, self.options, progress)

    def narrowed_to(self, motif: str) -> Self:
        from tightknit._models.motif import projection_for

        options = self.options
        nodes, relationships = projection_for(motif, options["nodes"], options["relationships"], options["labels"])
        return type(self)({**options, "nodes": nodes, "relationships": None if options["through"] else relationships})


class QuerySource(Source):
    parameters = parameters_of(QueryProjection)
    options: QueryProjection

    def __init__(self, given: Mapping[str, Any]) -> None:
        super().__init__(given)
        check_query_projection(self.options)

    def read(self, connection: "Connection", progress: Progress | None = None) -> "Graph":
        from tightknit._neo4j.projection import by_query

        return by_query.project(connection, self.options)


class FileSource(Source):
    parameters, needs_database = parameters_of(Files), False

    def read(self, connection: "Connection", progress: Progress | None = None) -> "Graph":
        from tightknit._files.graphs import read_and_describe

        graph, self.files_read = read_and_describe(self.options["edges"], self.options["nodes"], self.options)
        return graph


SOURCES: tuple[type[Source], ...] = (ProjectionSource, QuerySource, FileSource)


def source_for(names: Collection[str]) -> type[Source]:
    """Return the kind of source that these options describe, or refuse one that belongs to another kind."""
    chosen = FileSource if "edges" in names else QuerySource if "query" in names else ProjectionSource
    for name in sorted(set(names) - _names(chosen)):
        if chosen is FileSource:
            reason = f"is for Neo4j, so it does not go with {keyword('edges')}"
        elif name in _names(ProjectionSource):
            reason = f"does not go with {keyword('query')}, which chooses the graph itself"
        elif name in _names(QuerySource):
            reason = f"needs {keyword('query')}"
        else:
            reason = f"is for files, so it needs {keyword('edges')}"
        raise InputError(f"{keyword(name)} {reason}.")
    return chosen


def _names(source: type[Source]) -> set[str]:
    return {each.name for each in source.parameters}
