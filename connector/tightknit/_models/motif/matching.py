"""Matching a motif's names with a graph's labels and types, and saying what is wrong where they differ."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from tightknit._errors import InputError, keyword
from tightknit._graph.labels import label_text
from tightknit._graph.parts import Parts
from tightknit._models.motif.pattern import Link, Motif
from tightknit._support.checks import whole_number
from tightknit._support.messages import counted, suggest


def read_minimums(motif: Motif, given: Mapping[str, int] | None) -> dict[str, int]:
    """Return the fewest members of each of the motif's labels."""
    least = dict(Counter(motif.labels))
    if given is not None and not hasattr(given, "items"):
        raise InputError(
            f"{keyword('min_per_label')} must map labels to numbers, such as { {motif.labels[0]: 2} }, not {given!r}."
        )
    for label, count in () if given is None else given.items():
        if (name := label_text(label)) not in least:
            raise InputError(
                f"{keyword('min_per_label')} names {name!r}, which is not a label of the motif.{suggest(name, least)}"
            )
        least[name] = max(least[name], whole_number(f"{keyword('min_per_label')}[{name!r}]", count, 1))
    return least


def label_nodes(parts: Parts, names: Sequence[str]) -> np.ndarray:
    """Return the place in `names` of the label under which each node takes part, or -1."""
    known, (offsets, codes) = parts.labels.names, parts.labels.codes
    places = np.full(len(known), -1, np.int8)
    for place, name in enumerate(names):
        if name not in known:
            hint = suggest(name, known) or f" It has none: give its nodes labels with {keyword('labels', ...)}."
            raise InputError(f"The motif names the label {name!r}, which this graph does not have.{hint}")
        places[known.index(name)] = place
    chosen, owners = places.take(codes), np.repeat(np.arange(len(offsets) - 1, dtype=np.int32), np.diff(offsets))
    entries = np.flatnonzero(chosen >= 0)
    nodes, chosen = owners.take(entries), chosen.take(entries)
    labels = np.full(len(offsets) - 1, -1, np.int8)
    labels[nodes] = chosen
    if len(torn := np.unique(nodes[labels[nodes] != chosen])):
        carried = " and ".join(repr(name) for name in names if name in parts.labels.of(torn[0]))
        raise InputError(
            f"The node {parts.identities[torn[:1]].tolist()[0]!r} carries the motif's labels {carried}, but a node"
            f" takes part under one; {counted(len(torn), 'such node')} in all. Choose one for each node: store it in a"
            f" property and name that with {keyword('labels', ...)}, leave these nodes out of the projection, or write"
            " the motif with labels that do not overlap."
        )
    return labels


def check_types(parts: Parts, motif: Motif) -> None:
    """Refuse a relationship type that the graph does not know."""
    for name in sorted({name for link in motif.links for name in link.types} - set(parts.kinds.types)):
        hint = (
            suggest(name, parts.kinds.types)
            or f" It has none: name their column with {keyword('type', ...)}, or write -- or -->."
        )
        raise InputError(f"The motif names the relationship type {name!r}, which this graph does not have.{hint}")


def explain_no_result(parts: Parts, motif: Motif, labels: np.ndarray, least: Mapping[str, int]) -> str:
    """Name a label or a relationship that the graph is short of, if there is one."""
    names = sorted(least)
    for place, name in enumerate(names):
        if (count := int(np.count_nonzero(labels == place))) < least[name]:
            return f"The graph has {counted(count, 'node')} labelled {name}, and a result needs {least[name]:,}."
    sources, targets = np.repeat(labels, parts.degrees()), labels[parts.adjacency.neighbours]
    for link in motif.links:
        one, other = motif.labels[link.source], motif.labels[link.target]
        codes = np.unique(parts.kinds.codes[(sources == names.index(one)) & (targets == names.index(other))])
        ways = {
            away for code in codes for name, away in parts.kinds.table[code] if not link.types or name in link.types
        }
        if not ways or (link.directed and True not in ways):
            hint = " It has them the other way round." if ways else ""
            return f"The graph has no relationship {_spell(link, one, other)}.{hint}"
    if least != Counter(motif.labels):
        return f"No motif clique has as many nodes of each label as {keyword('min_per_label')} asks for."
    return "The graph has each relationship of the motif, but nowhere the whole of it."


def _spell(link: Link, one: str, other: str) -> str:
    types = f"[:{'|'.join(sorted(link.types))}]" if link.types else ""
    return f"(:{one})-{types}-{'>' * link.directed}(:{other})"
