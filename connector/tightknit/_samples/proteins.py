"""The demo's graph: made-up proteins, drugs and diseases, with something for every model to find."""

import itertools
from typing import NamedTuple

from tightknit._samples.planted import SURE, Builder, PlantedGraph, Range

_FUNCTIONS = ("translation", "degradation", "splicing", "replication", "transport", "signalling")
_PROTEINS, _DRUGS, _DISEASES = 300, 24, 12


class _Complex(NamedTuple):
    name: str
    size: int
    functions: tuple[str, ...]
    confidences: Range = SURE
    missing: int = 0


_COMPLEXES = (
    _Complex("ribosome", 10, ("translation",)),
    _Complex("proteasome", 8, ("degradation",)),
    _Complex("spliceosome", 7, ("splicing",)),
    _Complex("replisome", 6, ("replication",), confidences=(0.4, 0.6)),  # A clique, but an unlikely one.
    _Complex("scaffold", 6, _FUNCTIONS),  # A clique, but with an ordinary mix of functions.
    _Complex("pore", 11, ("transport",), missing=3),  # No clique, but nearly.
)


def sample_graph() -> PlantedGraph:
    """Generate the demo's graph of proteins, drugs and diseases. It is always the same, and is not biological data."""
    builder = Builder(seed=1, weight="experiments")
    members: dict[str, list[str]] = {}
    for name, size, functions, confidences, missing in _COMPLEXES:
        members[name] = [
            builder.node(f"{name}-{number + 1}", "Protein", function=functions[number % len(functions)])
            for number in range(size)
        ]
        builder.plant(name, members[name], "INTERACTS", confidences, missing)
    planted = list(itertools.chain(*members.values()))
    proteins = [
        builder.node(f"protein-{number + 1}", "Protein", function=builder.random.choice(_FUNCTIONS))
        for number in range(_PROTEINS - len(planted))
    ] + planted
    builder.scatter(proteins, "INTERACTS", proteins, 4 * _PROTEINS)

    drugs = [builder.node(f"drug-{number + 1}", "Drug") for number in range(_DRUGS)]
    diseases = [builder.node(f"disease-{number + 1}", "Disease") for number in range(_DISEASES)]
    _plant_therapy(builder, drugs[:3], members["proteasome"][:4], diseases[:2])
    _plant_therapy(builder, drugs[3:5], members["ribosome"][:3], diseases[2:4])
    builder.scatter(drugs, "TARGETS", proteins, 3 * _DRUGS)
    builder.scatter(proteins, "ASSOCIATED_WITH", diseases, 6 * _DISEASES)
    builder.scatter(drugs, "TREATS", diseases, _DRUGS)
    return builder.finish()


def _plant_therapy(builder: Builder, drugs: list[str], proteins: list[str], diseases: list[str]) -> None:
    """Link every drug to every protein and disease, and every protein to every disease: a motif clique."""
    for sources, kind, targets in (
        (drugs, "TARGETS", proteins),
        (proteins, "ASSOCIATED_WITH", diseases),
        (drugs, "TREATS", diseases),
    ):
        for source, target in itertools.product(sources, targets):
            builder.link(source, kind, target, SURE)
