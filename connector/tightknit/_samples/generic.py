"""A random graph of any size with planted communities."""

import math
from collections.abc import Iterable

from tightknit._errors import InputError
from tightknit._samples.builder import SURE, Builder
from tightknit._samples.planted import PlantedGraph
from tightknit._support import checks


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
