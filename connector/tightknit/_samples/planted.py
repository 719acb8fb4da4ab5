"""Random graphs with groups planted in seeded noise, together with the answer that was hidden in them."""

import itertools
import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tightknit._errors import InputError
from tightknit._support import checks
from tightknit_cypher import statement

if TYPE_CHECKING:
    import pandas as pd

    from tightknit._graph.graph import Graph

_BATCH = 5000

Range = tuple[float, float]
SURE: Range = (0.95, 1.0)
NOISE: Range = (0.05, 0.7)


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

        Raises:
            InputError: `database` is neither of those.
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


class Builder:
    """Collects nodes, and at most one relationship a pair.

    It draws from `random.Random`, because NumPy does not promise the same numbers from one release to the next.
    """

    def __init__(self, seed: int, weight: str) -> None:
        self.random = random.Random(seed)
        self._weight = weight
        self._nodes: list[dict[str, Any]] = []
        self._edges: dict[frozenset[str], tuple[str, str, str, float, int]] = {}
        self._communities: dict[str, frozenset[str]] = {}

    def node(self, name: str, label: str, **properties: Any) -> str:
        """Add a node and return its name."""
        self._nodes.append({"name": name, "label": label, **properties})
        return name

    def link(self, source: str, kind: str, target: str, confidences: Range) -> None:
        """Link two nodes unless they are linked. The weight, a count of evidence, grows with the confidence."""
        confidence = round(self.random.uniform(*confidences), 3)
        weight = 1 + int(confidence * 8) + self.random.randrange(2)
        self._edges.setdefault(frozenset((source, target)), (source, target, kind, confidence, weight))

    def plant(self, name: str, members: Sequence[str], kind: str, confidences: Range, missing: int = 0) -> None:
        """Link all pairs but `missing`, which are spread over the members as evenly as may be."""
        self._communities[name] = frozenset(members)
        absent = set(_pairs_evenly(len(members))[:missing])
        for first, second in itertools.combinations(range(len(members)), 2):
            if (first, second) not in absent:
                self.link(members[first], kind, members[second], confidences)

    def scatter(self, sources: Sequence[str], kind: str, targets: Sequence[str], draws: int) -> None:
        """Draw random pairs and link them, except inside a planted group. Early targets become hubs."""
        group_of = {member: name for name, members in self._communities.items() for member in members}
        for _ in range(draws):
            source, target = self.random.choice(sources), targets[int(len(targets) * self.random.random() ** 1.5)]
            if group_of.get(source, source) != group_of.get(target, target):
                self.link(source, kind, target, NOISE)

    def finish(self) -> PlantedGraph:
        """Return the graph."""
        import pandas as pd

        edges = pd.DataFrame(
            list(self._edges.values()), columns=["source", "target", "type", "confidence", self._weight]
        )
        return PlantedGraph(pd.DataFrame(self._nodes), edges, self._communities)


def _pairs_evenly(size: int) -> list[tuple[int, int]]:
    """List all pairs as the rounds of a round-robin tournament, in each of which a member appears at most once."""
    last = size - 1 + size % 2
    pairs = []
    for turn in range(last):
        games = [(turn, last)] + [((turn + step) % last, (turn - step) % last) for step in range(1, (last + 1) // 2)]
        pairs += [(min(game), max(game)) for game in games if max(game) < size]
    return pairs


def planted_graph(
    node_count: int = 200,
    sizes: Iterable[int] = (8, 7, 6),
    *,
    density: float = 1.0,
    noise_degree: float = 4.0,
    categories: int = 4,
    seed: int = 0,
) -> PlantedGraph:
    """Generate `(:Item {name, category})-[:LINKED {confidence, weight}]->(:Item)` with disjoint planted groups.

    A group's members share a category and its edges have confidences from 0.95; the other edges have at most 0.7.
    The same arguments give the same graph.

    Args:
        node_count: How many nodes there are in all.
        sizes: The size of each group.
        density: The share of a group's pairs that are linked, rounded up. At 1 the groups are cliques.
        noise_degree: About how many random edges a node has.
        categories: How many values `category` takes.
        seed: Chooses among the graphs that fit the other arguments.

    Returns:
        The tables of nodes and edges, and the groups.

    Raises:
        InputError: An argument is out of range, or the groups need more than `node_count` nodes.
    """
    node_count = checks.whole_number("node_count", node_count, 1)
    sizes = [
        checks.whole_number("Each of sizes", size, 2) for size in (sizes if isinstance(sizes, Iterable) else [sizes])
    ]
    density = checks.real_number("density", density, 0, 1, above=True)
    noise_degree = checks.real_number("noise_degree", noise_degree, 0, max(node_count, 4))
    categories = checks.whole_number("categories", categories, 1)
    if sum(sizes) > node_count:
        raise InputError(f"The groups have {sum(sizes):,} members in all, so node_count must be at least that.")

    builder = Builder(checks.whole_number("seed", seed, 0), weight="weight")
    names = [f"item-{number:0{len(str(node_count))}}" for number in range(1, node_count + 1)]
    category = {name: builder.random.randrange(categories) for name in names}
    unplaced = builder.random.sample(names, sum(sizes))
    for number, size in enumerate(sizes):
        members = [unplaced.pop() for _ in range(size)]
        category.update(dict.fromkeys(members, number % categories))
        pairs = math.comb(size, 2)
        builder.plant(f"group-{number + 1}", members, "LINKED", SURE, pairs - math.ceil(round(density * pairs, 9)))
    for name in names:
        builder.node(name, "Item", category=f"category-{category[name] + 1}")
    builder.scatter(names, "LINKED", names, round(node_count * noise_degree / 2))
    return builder.finish()
