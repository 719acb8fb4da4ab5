"""Which searches to suggest for a graph, and which other graphs its owner may have meant. Each is tried first."""

import itertools
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tightknit._errors import IncompleteError, InputError, MemoryLimitError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.projection.schema import Schema
from tightknit._neo4j.store.options import is_ours
from tightknit._pipeline.sources import FileSource, Progress, ProjectionSource, Source
from tightknit._report.facts import Facts, Lead
from tightknit._report.trials import TOP, Settings, Suggestion, Trials
from tightknit._support.messages import collecting_warnings, counted, some
from tightknit_kernels.thresholds import eased

_MOST_LABELS = 12  # whose relationships are looked at
_MOST_WAYS, _MOST_THROUGH = 6, 3  # to join nodes by what they share: tried, and suggested
_HUB = 100  # sharers
_DENSE = 40  # a degeneracy above which nodes must share more, or their cliques would be countless
_MOST_READ_AGAIN = 1_000_000  # nodes, relationships or pairs
_STRONG = 0.2  # the least part of the edges that a weight threshold keeps
_ENOUGH = 3  # groups, without which a looser graph is tried too
_NOT_WITH_THROUGH = (
    *("relationships", "mutual", "weight", "probability", "default", "scale", "aggregate"),
    *("min_weight", "weight_scale", "max_sharers", "bipartite"),
)
_SIDES = ((2, 2), (3, 2), (3, 3), (4, 3), (4, 4), (5, 5), (6, 6), (8, 8), (11, 11), (15, 15), (20, 20), (30, 30))


class Advice(NamedTuple):
    suggestions: list[Suggestion]  # for the graph as it is
    alternatives: list[Suggestion]  # each for a graph with other options
    hints: list[str]  # marked text


@dataclass
class Advisor:
    """Advises on a graph that was read from `source`. The connection is used only for a projection."""

    graph: Graph
    facts: Facts
    source: Source
    connection: Connection
    trials: Trials
    read: Callable[[Source, Progress], Graph] | None = None  # for a caller that has caps of its own

    def advice(self) -> Advice:
        """Try the quick models first, so that a slow one cannot take their time."""
        has_cliques = len(self.facts.largest_clique) >= 3 or not self.facts.largest_clique_complete
        hints = [] if self.facts.edge_count else list(self._why_no_edges())
        cliques = list(self._clique_models(hints)) if has_cliques else []
        others = [*itertools.islice(self._through(has_cliques), _MOST_THROUGH), self._both_sides(), self._strong_ties()]
        motifs = list(self._motifs()) if self._has_kinds or not has_cliques else []
        found = [*motifs, *cliques, *(self._slow_models() if has_cliques else ())]
        if self.facts.edge_count:
            hints += ["The graph has no triangle, and so no clique."] * (not has_cliques) + list(self._more_models())
            if not any(found):
                hints.append("No search of this graph gave a few groups. Core numbers show where it is densest.")
        if self.trials.ran_out:
            hints.append("Some searches took too long to try, and so are not suggested.")
        return Advice([each for each in found if each], [each for each in others if each], hints)

    @property
    def _has_kinds(self) -> bool:
        """Whether the labels say what a node is, as Person and Movie do, and so explain the edges by themselves."""
        by_property = self.source.needs_database and self.source.options["labels"]
        return len(self.facts.relationship_types) > 1 and not by_property

    @property
    def _tests_labels(self) -> bool:
        has_only_kinds = self._has_kinds and sum(self.facts.labels.values()) <= self.facts.node_count
        return len(self.facts.labels) >= 2 and not has_only_kinds

    def _clique_models(self, hints: list[str]) -> Iterator[Suggestion | None]:
        graph, sizes = self.graph, _sizes(3, len(self.facts.largest_clique))
        plain = self._cliques(graph, "Groups in which everyone is linked to everyone")
        if self._tests_labels:
            reason = "Cliques whose members are more alike than chance allows"
            yield (alike := self.trials.tune(graph, "enriched_cliques", sizes, reason))
            if not (alike or self.trials.ran_out):
                hints.append("No clique's members are more alike in their labels than chance allows.")
        for chance in (0.5, 0.1, 0.01, 0.001) if self.facts.probabilities else ():
            ladder = [each | {"min_probability": chance} for each in sizes]
            if likely := self.trials.tune(graph, "uncertain_cliques", ladder, "Cliques that are likely as a whole"):
                yield likely
                break
        yield plain

    def _slow_models(self) -> Iterator[Suggestion | None]:
        graph, largest = self.graph, len(self.facts.largest_clique)
        gamma, least = (0.9, largest) if largest > 10 else (0.8, 6)  # In a smaller group no link could be missing.
        ladder = [{"gamma": gamma, "min_size": size} for size in range(least, int(self.facts.degeneracy / gamma) + 2)]
        yield self.trials.tune(graph, "quasi_cliques", ladder, "Groups that may lack a few links")
        if self._tests_labels:
            yield self.trials.tune(
                graph,
                "significant_cliques",
                [{"min_size": max(3, min(largest // 2, 5)), "permutations": 19, "top": TOP}],
                "Cliques with an unusual mix of labels, often rare ones",
                accept=lambda found: found[0].scores["adjusted_p_value"] <= 0.05,
            )

    def _cliques(self, graph: Graph, reason: str) -> Suggestion | None:
        most = len(self.facts.largest_clique) if graph is self.graph else _degeneracy(graph) + 1
        return self.trials.tune(graph, "maximal_cliques", _sizes(3, most), reason)

    def _motifs(self) -> Iterator[Suggestion | None]:
        return (self._motif(self.graph, *pair) for pair in _commonest_pairs(self.graph))

    def _motif(self, graph: Graph, one: str, other: str) -> Suggestion | None:
        """With fewer than two of each label, the results would be single nodes with their neighbours."""
        many, few = sorted((one, other), key=lambda label: -graph.labels.get(label, 0))
        motif = f"(:{_as_name(many)})--(:{_as_name(few)})"
        ladder = [{"motif": motif, "min_per_label": {many: more, few: fewer}} for more, fewer in _SIDES]
        return self.trials.tune(graph, "motif_cliques", ladder, f"Groups in which each {many} is linked to each {few}")

    def _more_models(self) -> Iterator[str]:
        facts = self.facts
        if len(facts.labels) < 2:
            yield f"With two labels or more ({keyword('labels')}), cliques can be tested for significance."
        if facts.weights and facts.weights["median"] > 0 and not facts.probabilities:
            scale = keyword("weight_scale", float(f"{facts.weights['median']:.3g}"))
            yield f"{scale} would turn the weights into probabilities, for uncertain cliques."

    def _why_no_edges(self) -> Iterator[str]:
        options, outward = self.source.options, self._outward(self._leads)
        filters = [name for name in ("min_weight", "mutual", "node_filter", "relationship_filter") if options.get(name)]
        yield "The graph has no edges."
        if self.facts.filtered_edges:
            yield f"All {self.facts.filtered_edges:,} were filtered out."
        elif outward and not options["through"]:
            yield f"{some(outward, 3, spell=str)}. An edge needs both ends among {keyword('nodes')}."
            yield f"To join the nodes that have something in common, use {keyword('through')}."
            filters = filters if len(outward) < len(self._leads) else []
        elif self._leads and not outward and options["through"]:
            yield f"{self._leads[0]}. Both are projected, so use {keyword('relationships')}, not {keyword('through')}."
        elif not self._leads and self._every_lead:
            yield f"These nodes have no relationships of those types. {some(self._every_lead, 3, spell=str)}."
        if filters:
            yield f"Check {' and '.join(map(keyword, filters))}."

    @cached_property
    def _leads(self) -> list[Lead]:
        """Where the projected types lead from the projected labels."""
        types = self.source.options.get("relationships") or self.source.options.get("through")
        return Lead.read(self.connection, self._labels, types) if types else self._every_lead

    @cached_property
    def _every_lead(self) -> list[Lead]:
        return Lead.read(self.connection, self._labels, None)

    @cached_property
    def _labels(self) -> list[str]:
        if not isinstance(self.source, ProjectionSource):
            return []
        labels = self.source.options["nodes"] or sorted(Schema.read(self.connection).labels)
        ordered = sorted((each for each in labels if not is_ours(each)), key=lambda it: -self.facts.labels.get(it, 0))
        return ordered[:_MOST_LABELS]

    def _outward(self, leads: list[Lead]) -> list[Lead]:
        """Return those that end outside the projection."""
        projected = self.source.options["nodes"] if leads else None
        return [lead for lead in leads if projected and set(projected).isdisjoint(lead.far)]

    def _through(self, has_cliques: bool) -> Iterator[Suggestion]:
        """Yield graphs of what nodes share. Two things in common say more than one, whose sharers are a clique."""
        for way, nodes, things in itertools.islice(self._ways_through(has_cliques), _MOST_WAYS):
            for asked in (2, 1):
                changes = way | dict.fromkeys(_NOT_WITH_THROUGH) | {"min_weight": asked, "max_sharers": _HUB}
                if not (graph := self._read_again(changes)):
                    break
                least, hubs = asked, parts_of(graph).tidying.ignored
                while _degeneracy(graph) > _DENSE:
                    least = math.ceil(1.25 * least)
                    graph = _at_least(graph, least)
                reason = f"{nodes} that have {least} or more {things} in common"
                reason += f", ignoring {hubs:,} shared by over {_HUB}" * bool(hubs)
                changes |= {"min_weight": least if least > 1 else None, "max_sharers": _HUB if hubs else None}
                if found := self._cliques(graph, reason):
                    yield self._changing(found, changes)
                if least > asked or (found and len(found.sizes) >= _ENOUGH):
                    break

    def _ways_through(self, has_cliques: bool) -> Iterator[tuple[Settings, str, str]]:
        """Yield the options that join nodes by what they share, and what to call the nodes and the things."""
        options = self.source.options
        if options.get("through") and self.facts.edge_count:
            return
        if isinstance(self.source, FileSource) and self.facts.edge_count and not has_cliques:
            yield {"through": "target"}, "Sources", "targets"
            yield {"through": "source"}, "Targets", "sources"
        leads = [lead for lead in self._leads or self._every_lead * (not self.facts.edge_count) if lead.far]
        leads = [lead for lead in leads if lead.label not in lead.far]
        by_label = [
            [lead for lead in leads if lead.label == label] for label in _distinct(each.label for each in leads)
        ]
        ways = [own for own in by_label if len(own) > 1 and len({tuple(lead.far) for lead in own}) == len(own)]
        ways += [[own[rank]] for rank in range(_MOST_WAYS) for own in by_label if rank < len(own)]
        for way in ways:  # Several kinds of thing together, as cards and phones; then each label's commonest type.
            label, types = way[0].label, _distinct(lead.type for lead in way)
            things = f"{' or '.join(_distinct(lead.far[0] for lead in way))} nodes"
            yield {"nodes": [label], "through": types}, f"{label} nodes", things

    def _both_sides(self) -> Suggestion | None:
        """For a projection whose relationships all lead out of it, try the nodes at their far end too."""
        if self.facts.edge_count or self.source.options.get("through") or self.source.options["labels"]:
            return None
        for lead in [each for each in self._outward(self._leads) if each.far][:1]:
            changes = {"nodes": [lead.label, lead.far[0]]}
            if (graph := self._read_again(changes)) and (found := self._motif(graph, *changes["nodes"])):
                return self._changing(found, changes)
        return None

    def _strong_ties(self) -> Suggestion | None:
        """Try the highest round threshold that keeps a fair part of the edges, and drops a fair part too."""
        facts, graph = self.facts, self.graph
        changes: Settings = {}
        if not facts.edge_count or self.source.options["min_weight"] is not None or facts.probabilities:
            return None
        if not facts.weights and facts.folded_relationships >= _STRONG * facts.edge_count:
            changes = {"aggregate": "count"}
            graph = self._read_again(changes) or graph
        if (weights := parts_of(graph).weights) is None:
            return None
        if (highest := float(np.quantile(weights, 1 - _STRONG, method="higher"))) <= 0:
            return None
        step = 10.0 ** math.floor(math.log10(highest))
        least = float(f"{math.floor(highest / step + 1e-9) * step:.1g}")
        if not _STRONG <= (strong := _at_least(graph, least)).edge_count / graph.edge_count <= 1 - _STRONG:
            return None
        reason = f"Cliques among the strongest {strong.edge_count:,} of {counted(graph.edge_count, 'edge')}"
        found = self._cliques(strong, reason)
        return found and self._changing(found, changes | {"min_weight": int(least) if least.is_integer() else least})

    def _changing(self, found: Suggestion, changes: Settings) -> Suggestion:
        given = self.source.options
        needed = {name: value for name, value in changes.items() if value or given.get(name) not in (None, False)}
        return found._replace(graph=needed)

    def _read_again(self, changes: Settings) -> Graph | None:
        """Return the graph with other options, if they are allowed and it is quick to read. No query runs twice."""
        source, left = self.source, self.trials.clock()
        size = self.facts.node_count + self.facts.edge_count + self.facts.folded_relationships
        if isinstance(source, FileSource):  # Reading cannot be stopped, and a pipe cannot be read twice.
            paths = [*source.options["edges"], *(source.options["nodes"] or ())]
            if size * 10 > _MOST_READ_AGAIN or not all(Path(path).is_file() for path in paths):
                return None
        elif size > _MOST_READ_AGAIN or not isinstance(source, ProjectionSource):
            return None

        def watch(_fraction: float, count: int) -> None:
            self.trials.ran_out |= left() <= 0
            if left() <= 0 or count > _MOST_READ_AGAIN:
                raise IncompleteError

        try:
            watch(0, 0)
            with collecting_warnings():
                other = type(source)({name: it for name, it in (source.options | changes).items() if it is not None})
                return self.read(other, watch) if self.read else other.read(self.connection, watch)
        except (IncompleteError, InputError, MemoryLimitError):
            return None


def _sizes(least: int, most: int) -> list[Settings]:
    return [{"min_size": size} for size in range(least, max(least, most) + 1)]


def _degeneracy(graph: Graph) -> int:
    return int(parts_of(graph).peeled[1].max(initial=0))


def _at_least(graph: Graph, min_weight: float) -> Graph:
    """Return what that option would leave, without reading the graph again."""
    parts = parts_of(graph)
    assert parts.weights is not None
    return Graph(parts.keep_arcs(parts.weights >= eased(min_weight)))


def _distinct(names: Iterator[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _commonest_pairs(graph: Graph) -> list[tuple[str, str]]:
    """Return the two pairs of labels that most edges join, taking each node's rarest label as its kind."""
    labels = parts_of(graph).labels
    if len(graph.labels) < 2:
        return []
    by_rarity = np.argsort(labels.counts(), kind="stable")
    count = len(by_rarity)
    kinds = np.full(graph.node_count, count)
    owners = np.repeat(np.arange(graph.node_count), labels.codes.sizes)
    np.minimum.at(kinds, owners, np.argsort(by_rarity)[labels.codes.members])
    ends = [kinds[end] for end in parts_of(graph).edges()[:2]]
    lows, highs = np.minimum(*ends), np.maximum(*ends)
    pairs, counts = np.unique((lows * count + highs)[(lows < highs) & (highs < count)], return_counts=True)
    names = [labels.names[kind] for kind in by_rarity]
    return [(names[pair // count], names[pair % count]) for pair in pairs[np.argsort(-counts, kind="stable")[:2]]]


def _as_name(label: str) -> str:
    return label if re.fullmatch(r"[A-Za-z]\w*", label) else "`" + label.replace("`", "``") + "`"
