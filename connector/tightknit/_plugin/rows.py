"""The columns that each kind of result yields, and its rows, made a batch at a time."""

import dataclasses
import typing
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic.alias_generators import to_camel

from tightknit._errors import IncompleteError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._neo4j.store.contents import as_float, components, digits, is_huge
from tightknit._results.communities import Communities
from tightknit._results.counts import CohesionProfile, Counts, Estimates
from tightknit._results.values import EdgeValues, NodeValues, Values

Columns = Mapping[str, str]  # each one's name and Java type. A Node is sent as its id.
Batch = dict[str, list[Any]]  # by column. One that is left out is null.

_ROWS = 2000
_MEMBERS = 50_000  # in a batch, unless one community has more
_JAVA_TYPES: dict[Any, str] = {bool: "Boolean", int: "Long", float: "Number", str: "String"}
_JAVA_TYPES |= {list: "List<Object>", dict: "Map<String, Object>"}


class Shape(NamedTuple):
    columns: Columns
    batches: Callable[[Any], Iterator[Batch]]


def shape_of(result_type: type) -> Shape:
    return next(shape for kind, shape in _SHAPES.items() if issubclass(result_type, kind))


def columns_of(record: type) -> Columns:
    """Return a column for each field of a dataclass."""
    types = typing.get_type_hints(record)
    return {
        to_camel(each.name): _JAVA_TYPES.get(typing.get_origin(types[each.name]) or types[each.name], "Object")
        for each in dataclasses.fields(record)
    }


def as_rows(columns: Columns, batch: Batch) -> list[list[Any]]:
    nulls = [None] * max(map(len, batch.values()))
    return list(map(list, zip(*(batch.get(name, nulls) for name in columns), strict=True)))


def cells(values: Any) -> list[Any]:
    """Return an array or a Series as plain values. NaN becomes null, since it would sort above every number."""
    plain, missing = values.tolist(), np.asarray(pd.isna(values))
    return [None if gap else each for each, gap in zip(plain, missing, strict=True)] if missing.any() else plain


def _ids(graph: Graph, nodes: np.ndarray) -> list[Any]:
    origin = parts_of(graph).origin
    assert origin is not None
    return origin.element_ids.tails[nodes].tolist()


def _communities(found: Communities | Graph) -> Iterator[Batch]:
    found = components(found) if isinstance(found, Graph) else found
    if not len(found):
        if not found.complete:
            raise IncompleteError(
                f"The search was cut short before it had found anything, so there may be results. Raise"
                f" {keyword('timeout')}, or ask for less."
            )
        return
    (offsets, members), first = found._sets, 0
    names = [to_camel(name) for name in found._columns]
    while first < len(found):
        fitting = int(np.searchsorted(offsets, offsets[first] + _MEMBERS))
        stop = min(first + _ROWS, fitting, len(found))
        ids, bounds = _ids(found._graph, members[offsets[first] : offsets[stop]]), offsets[first : stop + 1]
        scores = zip(*(cells(column[first:stop]) for column in found._columns.values()), strict=True)
        yield {
            "id": found._ids[first:stop].tolist(),
            "size": np.diff(bounds).tolist(),
            "members": [ids[start:end] for start, end in pairwise((bounds - bounds[0]).tolist())],
            "scores": [dict(zip(names, each, strict=True)) for each in scores],
            "complete": [bool(found.complete)] * (stop - first),
        }
        first = stop


def _subjects(result: Values) -> Iterator[tuple[slice, Batch]]:
    """Cut the nodes or the edges into batches."""
    graph = result._graph
    if result._per == "node":
        ends = {"node": np.arange(graph.node_count)}
    else:
        ends = dict(zip(("source", "target"), parts_of(graph).edges()[:2], strict=True))
    for first in range(0, graph.node_count if result._per == "node" else graph.edge_count, _ROWS):
        part = slice(first, first + _ROWS)
        yield part, {name: _ids(graph, nodes[part]) for name, nodes in ends.items()}


def _values(result: Values) -> Iterator[Batch]:
    [values] = result._columns().values()
    return (subjects | {"value": values[part].tolist()} for part, subjects in _subjects(result))


def _exactly(name: str, counts: list[int]) -> Batch:
    """As in the stored format, a count beyond 64 bits is a float, and has its digits beside it."""
    return {
        name: [as_float(each) if is_huge(each) else each for each in counts],
        f"{name}Exact": [*map(digits, counts)],
    }


def _counts(result: Counts) -> Iterator[Batch]:
    if result._per is None:
        yield {"size": list(result.totals)} | _exactly("count", list(result.totals.values()))
        return
    for part, subjects in _subjects(result):
        for size, local in result._local.items():
            yield subjects | {"size": [size] * len(local[part])} | _exactly("count", local[part].tolist())


def _estimates(result: Estimates) -> Iterator[Batch]:
    yield result.to_frame().to_dict("list") | {"complete": [result.complete] * len(result)}


def _profile(result: CohesionProfile) -> Iterator[Batch]:
    counts = _exactly("cliques", result._column("cliques")) | _exactly("nearCliques", result._column("near_cliques"))
    yield {"size": result._column("size"), "ratio": result._column("ratio")} | counts


_COMMUNITY = {"id": "String", "size": "Long", "members": "List<Node>", "scores": "Map<String, Object>"}
_ENDS = {"source": "Node", "target": "Node"}
_ESTIMATE = {"size": "Long", "estimate": "Number", "low": "Number", "high": "Number"}
_PROFILE = {"size": "Long", "cliques": "Number", "nearCliques": "Number", "ratio": "Number"}
_SHAPES: dict[Any, Shape] = {
    Communities | Graph: Shape(_COMMUNITY | {"complete": "Boolean"}, _communities),
    NodeValues: Shape({"node": "Node", "value": "Long"}, _values),
    EdgeValues: Shape(_ENDS | {"value": "Long"}, _values),
    Counts: Shape({"size": "Long", "count": "Number", "countExact": "String", "node": "Node"} | _ENDS, _counts),
    Estimates: Shape(_ESTIMATE | {"complete": "Boolean"}, _estimates),
    CohesionProfile: Shape(_PROFILE | {"cliquesExact": "String", "nearCliquesExact": "String"}, _profile),
}
