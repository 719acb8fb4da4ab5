"""Matching a motif's names with a graph's labels and types, and saying what is wrong where they differ."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from tightknit._errors import InputError, keyword
from tightknit._graph.labels import label_text
from tightknit._graph.parts import Parts
from tightknit._models.motif.pattern import Label, Link, Motif, spell_label
from tightknit._support.checks import whole_number
from tightknit._support.messages import counted, suggest


def read_minimums(motif: Motif, given: Mapping[str, int] | None) -> dict[Label, int]:
    """Return the fewest members of each of the motif's labels."""
    least = dict(Counter(motif.labels))
    if given is not None and not hasattr(given, "items"):
        example = {spell_label(motif.labels[0]): 2}
        raise InputError(f"{keyword('min_per_label')} must map labels to numbers, such as {example}, not {given!r}.")
    for key, count in () if given is None else given.items():
        label = _label_named(name := label_text(key), least)
        least[label] = max(least[label], whole_number(f"{keyword('min_per_label')}[{name!r}]", count, 1))
    return least


def _label_named(name: str, labels: Collection[Label]) -> Label:
    """Find the label that a key of `min_per_label` means. A choice may be written in any order."""
    names = tuple(sorted({each.strip(" `") for each in name.split("|")}))
    for label in ((name,), *(each for each in labels if spell_label(each) == name), names):
        if label in labels:
            return label
    hint = suggest(name, map(spell_label, labels))
    for label in labels:
        if len(label) > 1 and not set(label).isdisjoint(names):
            hint = f" The labels of a choice are counted together: write {spell_label(label)!r}."
    raise InputError(f"{keyword('min_per_label')} names {name!r}, which is not a label of the motif.{hint}")


def label_nodes(parts: Parts, labels: Sequence[Label]) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's place in `labels`, or -1, and the name under which it takes part, or None.

    A node that carries several names of one choice takes part under the first.
    """
    known, (offsets, codes) = parts.labels.names, parts.labels.codes
    places = np.full(len(known) + 1, -1, np.int8)
    for place, label in enumerate(labels):
        for name in label:
            if name not in known:
                hint = suggest(name, known) or f" It has none: give its nodes labels with {keyword('labels', ...)}."
                raise InputError(f"The motif names the label {name!r}, which this graph does not have.{hint}")
            places[known.index(name)] = place
    entries = np.flatnonzero(places.take(codes) >= 0)
    nodes, codes = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)).take(entries), codes.take(entries)
    firsts = np.full(len(offsets) - 1, len(known), np.int32)
    np.minimum.at(firsts, nodes, codes)
    if len(torn := np.unique(nodes[places[firsts[nodes]] != places[codes]])):
        carried = " and ".join(repr(known[code]) for code in np.unique(codes[nodes == torn[0]]))
        raise InputError(
            f"The node {parts.identities[torn[:1]].tolist()[0]!r} carries the motif's labels {carried}, but a node"
            f" takes part under one; {counted(len(torn), 'such node')} in all. Choose one for each node: store it in a"
            f" property and name that with {keyword('labels', ...)}, leave these nodes out of the projection, or write"
            " the motif with labels that do not overlap."
        )
    return places[firsts], np.array([*known, None], object)[firsts]


def check_types(parts: Parts, motif: Motif) -> None:
    """Refuse a relationship type that the graph does not know."""
    for name in sorted({name for link in motif.links for name in link.types} - set(parts.kinds.types)):
        hint = (
            suggest(name, parts.kinds.types)
            or f" It has none: write -- or -->, or in a table name their column with {keyword('type', ...)}."
        )
        raise InputError(f"The motif names the relationship type {name!r}, which this graph does not have.{hint}")


def explain_no_result(parts: Parts, motif: Motif, labels: np.ndarray, least: Mapping[Label, int]) -> str:
    """Name a label or a relationship that the graph is short of, if there is one."""
    names = sorted(least)
    for place, name in enumerate(names):
        if (count := int(np.count_nonzero(labels == place))) < least[name]:
            found = f"{counted(count, 'node')} labelled {' or '.join(name)}"
            return f"The graph has {found}, and a result needs {least[name]:,}."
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


def _spell(link: Link, one: Label, other: Label) -> str:
    types = f"[:{'|'.join(sorted(link.types))}]" if link.types else ""
    return f"(:{spell_label(one)})-{types}-{'>' * link.directed}(:{spell_label(other)})"
