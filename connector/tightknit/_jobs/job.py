"""A checked unit of work: projection, algorithm, merge and write. Job files and requests both become one."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from pydantic import Field

from tightknit._errors import InputError
from tightknit._graph.options import GraphOptions
from tightknit._jobs.validation import Table, validated
from tightknit._models.signature import describe
from tightknit._neo4j.names import checked_names
from tightknit._neo4j.projection import by_query
from tightknit._neo4j.projection.assembly import checked_options
from tightknit._neo4j.store.options import DEFAULT_LABEL, DEFAULT_RELATIONSHIP, WriteOptions, checked_set_name
from tightknit._results.communities import Communities
from tightknit._support import checks

_DEFAULT_OVERLAP = 0.5


def _optional(takes: str) -> Any:
    return Field(None, description=takes)


class Projection(Table):
    """The arguments of `Database.project`, or with `query` of `Database.project_cypher`."""

    nodes: str | list[str] | None = _optional("a label or a list of labels")
    relationships: str | list[str] | None = _optional("a type or a list of types")
    key: str | dict[str, str] | None = _optional("a property's name, or a map from labels to such names")
    query: str | None = _optional("Cypher text")
    parameters: dict[str, Any] | None = _optional("a map of the query's parameters")
    labels: str | None = _optional("a property's name")
    weight: str | None = _optional("a property's name")
    probability: str | None = _optional("a property's name")
    default: float | None = _optional("a number")
    scale: float | None = _optional("a number")
    aggregate: str | None = _optional("text")
    min_weight: float | None = _optional("a number")
    weight_scale: float | None = _optional("a number")

    @property
    def options(self) -> dict[str, Any]:
        """The options that every way of making a Graph shares."""
        return self.model_dump(include={field.name for field in fields(GraphOptions)}, exclude_none=True)


class Write(Table):
    """The arguments of `Database.write` that apply to a projected graph."""

    name: str = Field(description="the name of the set to write")
    label: str = Field(DEFAULT_LABEL, description="a label")
    relationship: str = Field(DEFAULT_RELATIONSHIP, description="a relationship type")
    on_missing: str = Field("fail", description="'fail' or 'skip'")
    allow_incomplete: bool = Field(False, description="true or false")
    allow_empty: bool = Field(False, description="true or false")
    overwrite: bool = Field(False, description="true or false")
    atomic: bool = Field(True, description="true or false")

    def options(self, *, dry_run: bool = False) -> WriteOptions:
        return WriteOptions(**self.model_dump(exclude={"name"}), dry_run=dry_run)


@dataclass(frozen=True)
class Job:
    """What to run. `owner` is recorded on the set, and decides what the job may replace."""

    owner: str
    projection: Projection
    algorithm: str
    arguments: dict[str, Any]
    min_overlap: float | None  # None: do not merge
    write: Write


def checked_projection(values: Mapping[str, Any], arguments: Mapping[str, Any]) -> Projection:
    """Check a projection as far as that needs no database. A motif among the `arguments` fills in what is left out."""
    projection = validated(Projection, values)
    if projection.query is not None:
        if projection.nodes is not None or projection.relationships is not None:
            raise InputError("query chooses the graph itself, so it does not go with nodes or relationships.")
        by_query.check_options(projection.options)
        return projection
    if projection.parameters is not None:
        raise InputError("parameters are those of a projection query, so they need query.")
    checked_names("nodes", projection.nodes)
    checked_names("relationships", projection.relationships)
    checked_options(projection.options)
    return _narrowed(projection, arguments["motif"]) if "motif" in arguments else projection


def _narrowed(projection: Projection, motif: str) -> Projection:
    from tightknit._models.motif import projection_for

    nodes, relationships = projection_for(motif, projection.nodes, projection.relationships, projection.labels)
    return projection.model_copy(update={"nodes": nodes, "relationships": relationships})


def checked_write(values: Mapping[str, Any]) -> Write:
    write = validated(Write, values)
    checked_set_name(write.name)
    write.options()
    return write


def checked_overlap(algorithm: str, merge: object) -> float | None:
    """Read `merge`: false, true, or the `min_overlap` to merge from."""
    if merge is False:
        return None
    if describe(algorithm).returns is not Communities:
        raise InputError(f"merge joins communities, which {algorithm} does not return.")
    return _DEFAULT_OVERLAP if merge is True else checks.real_number("merge", merge, 0, 1, above=True)
