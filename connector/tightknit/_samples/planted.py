"""A generated graph together with the answer that was hidden in it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tightknit._errors import InputError
from tightknit_cypher import statement

if TYPE_CHECKING:
    import pandas as pd

    from tightknit._graph.graph import Graph

_BATCH = 5000


@dataclass(frozen=True, eq=False, repr=False)
class PlantedGraph:
    """A generated graph, and the groups that were planted in it.

    Attributes:
        nodes: A row a node: `name` (its key), `label` (its Neo4j label) and its other properties.
        edges: A row a relationship: `source` and `target` (names), `type` and its properties.
        communities: The names of each planted group's members, by the group's name.
    """

    nodes: "pd.DataFrame"
    edges: "pd.DataFrame"
    communities: Mapping[str, frozenset[str]]

    def to_graph(self, **options: Any) -> "Graph":
        """Return it as a Graph, without a database. The options are those of `Graph.from_pandas`."""
        from tightknit._graph.graph import Graph

        return Graph.from_pandas(
            self.edges, self.nodes, **{"key": "name", "type": "type", "labels": "label", **options}
        )

    def load(self, database: Any) -> None:
        """Write it to a Tightknit Database or through a `neo4j.Driver`, with a uniqueness constraint on `name`.

        Loading the same graph again adds nothing.
        """
        import neo4j

        if isinstance(database, neo4j.Driver):
            driver, name = database, None
        elif connection := getattr(database, "_connection", None):
            driver, name = connection.transport.driver, connection.database
        else:
            raise InputError(f"load takes a Database or a neo4j.Driver, not a {type(database).__name__}.")
        for query, rows in self._statements():
            driver.execute_query(query, rows=rows, database_=name)

    def _statements(self) -> Iterator[tuple[Any, list[dict[str, Any]]]]:
        for label, nodes in self.nodes.groupby("label"):
            yield statement("samples/unique_name", label=label), []
            for rows in _batches(nodes, ["name"], "label"):
                yield statement("samples/nodes", label=label), rows
        label_of = self.nodes.set_index("name")["label"]
        kinds = [self.edges["source"].map(label_of), self.edges["type"], self.edges["target"].map(label_of)]
        for (source, kind, target), edges in self.edges.groupby(kinds):
            for rows in _batches(edges, ["source", "target"], "type"):
                yield statement("samples/relationships", source=source, type=kind, target=target), rows

    def __repr__(self) -> str:
        sizes = f"{len(self.nodes):,} nodes, {len(self.edges):,} edges, {len(self.communities):,} communities"
        return f"<PlantedGraph: {sizes}>"


def _batches(frame: "pd.DataFrame", keys: list[str], left_out: str) -> Iterator[list[dict[str, Any]]]:
    """Yield rows as maps of the key columns and `properties`. A missing value becomes null, and so no property."""
    frame = frame.drop(columns=left_out).astype(object)
    for start in range(0, len(frame), _BATCH):
        batch = frame.iloc[start : start + _BATCH]
        records = batch.where(batch.notna(), None).to_dict("records")
        yield [{**{key: record.pop(key) for key in keys}, "properties": record} for record in records]
