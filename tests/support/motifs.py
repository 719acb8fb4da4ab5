"""Random labelled graphs and motifs, and motif cliques straight from their definition."""

import functools
import itertools
from collections import Counter
from typing import NamedTuple

import pandas as pd

import tightknit as tk


class Pattern(NamedTuple):
    labels: list
    links: list  # (source, target, types, directed)

    def __str__(self):
        def node(number):
            return f"(n{number}:{self.labels[number]})"

        return ", ".join(
            f"{node(source)}-[{':' * bool(types)}{'|'.join(types)}]-{'>' * directed}{node(target)}"
            for source, target, types, directed in self.links
        )


class Network(NamedTuple):
    labels: list
    relationships: set  # (source, target, type)

    def graph(self):
        rows = [*sorted(self.relationships), (0, 0, "S"), (0, 0, "T")]  # The loops only make both types known.
        labels = [*self.labels, *"ABC"]  # Nodes without relationships do the same for the labels.
        nodes = pd.DataFrame({"id": range(len(labels)), "labels": labels})
        edges = pd.DataFrame(rows, columns=["source", "target", "type"])
        return tk.Graph.from_pandas(edges, nodes, labels="labels", type="type")


def random_pattern(chance, size, names, *, typed):
    labels = [chance.choice(names) for _ in range(size)]
    pairs = [(chance.randrange(node), node) for node in range(1, size)]
    extra = chance.choice([0, 0, 0.3, 0.9])
    pairs += [pair for pair in itertools.combinations(range(size), 2) if chance.random() < extra]
    types = [(), (), ("S",), ("T",), ("S", "T")] if typed else [()]
    links = [(*chance.sample(pair, 2), chance.choice(types), typed and chance.random() < 0.4) for pair in pairs]
    return Pattern(labels, links)


def random_network(chance, size, names, *, typed):
    density, richness = chance.choice([0.35, 0.5, 0.65, 0.8, 0.92]), chance.choice([0.3, 0.7]) * typed
    relationships = set()
    for one, other in itertools.combinations(range(size), 2):
        if chance.random() < density:
            possible = [(*ends, name) for ends in ((one, other), (other, one)) for name in "ST"]
            relationships |= {chance.choice(possible), *(each for each in possible if chance.random() < richness)}
    return Network([chance.choice(names) for _ in range(size)], relationships)


def by_definition(network, pattern):
    """Return the maximal motif cliques. Every motif clique is a label-matched set plus one node at a time."""
    counts = Counter(pattern.labels)

    def related(one, other, types, directed):
        ways = [(one, other)] if directed else [(one, other), (other, one)]
        return any((*ends, name) in network.relationships for ends in ways for name in types or "ST")

    @functools.cache
    def contains_motif(nodes):
        return any(
            all(related(image[source], image[target], *rest) for source, target, *rest in pattern.links)
            for image in itertools.permutations(nodes)
            if [network.labels[node] for node in image] == pattern.labels
        )

    def label_matched(nodes):
        choices = [
            itertools.combinations([node for node in nodes if network.labels[node] == label], count)
            for label, count in counts.items()
        ]
        return (frozenset(itertools.chain(*choice)) for choice in itertools.product(*choices))

    usable = {node for node, label in enumerate(network.labels) if label in counts}
    level, maximal = set(filter(contains_motif, label_matched(usable))), set()
    while level:
        larger = {nodes | {node} for nodes in level for node in usable - nodes}
        larger = {nodes for nodes in larger if all(map(contains_motif, label_matched(nodes)))}
        maximal |= level - {nodes - {node} for nodes in larger for node in nodes}
        level = larger
    return maximal
