"""The labels of a graph's nodes, and how often each is expected."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._support.checks import real_number
from tightknit._support.messages import some, suggest
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets


def label_text(label: Any) -> str:
    """Labels are text. Department 7 is '7', also from a column that a gap turned into floats."""
    return str(int(label)) if isinstance(label, float | np.floating) and float(label).is_integer() else str(label)


def _is_plain_text(dtype: Any) -> bool:
    """Say whether a column of this type can hold no lists."""
    return isinstance(dtype.categories.dtype if isinstance(dtype, pd.CategoricalDtype) else dtype, pd.StringDtype)


def _whole_values_as_text(column: pd.Series) -> pd.Series:
    """The driver's points and durations are kinds of tuple, which pandas would take for lists of labels."""
    whole = {kind for kind in set(map(type, column)) if issubclass(kind, tuple | bytearray) and kind is not tuple}
    return column.map(lambda value: str(value) if type(value) in whole else value) if whole else column


@dataclass(frozen=True)
class Labels:
    """Each node's labels, as positions in the sorted `names`. A node may have none, or one several times."""

    names: tuple[str, ...]
    codes: Sets

    @staticmethod
    def none(node_count: int) -> "Labels":
        return Labels((), Sets(np.zeros(node_count + 1, np.int64), np.zeros(0, np.int32)))

    @staticmethod
    def from_values(values: Iterable[Any]) -> "Labels":
        """Read one entry a node: a label, a list of labels, or null."""
        column = values if isinstance(values, pd.Series) else pd.Series(list(values), dtype=object)
        flat = column.reset_index(drop=True)
        if not (flat.dtype.kind in "iufb" or _is_plain_text(flat.dtype)):
            flat = _whole_values_as_text(_whole_values_as_text(flat).explode())
        flat = flat.dropna()
        try:
            codes, distinct = pd.factorize(flat)
        except TypeError as error:
            raise InputError(f"A node's labels must be a value or a flat list of values ({error}).") from None
        texts = [label_text(label) for label in distinct]
        names = sorted(set(texts))
        numbers = pd.Index(names, dtype=object).get_indexer(pd.Index(texts, dtype=object))
        sizes = np.bincount(flat.index.to_numpy(np.int64), minlength=len(column))
        return Labels(tuple(names), Sets.from_sizes(sizes, numbers[codes]))

    def take(self, nodes: np.ndarray) -> "Labels":
        """Return the labels of these nodes. The names stay, used or not."""
        if not self.names:
            return Labels.none(len(nodes))
        return Labels(self.names, arrange.take(self.codes, nodes.astype(np.int64)))

    def of(self, node: int) -> list[str]:
        return [
            self.names[code] for code in self.codes.members[self.codes.offsets[node] : self.codes.offsets[node + 1]]
        ]

    def counts(self) -> np.ndarray:
        return np.bincount(self.codes.members, minlength=len(self.names))

    @property
    def node_count(self) -> int:
        return len(self.codes.offsets) - 1

    @cached_property
    def carried(self) -> Sets:
        """Each node's distinct labels, ascending."""
        if self.codes.sizes.max(initial=0) <= 1:
            return self.codes
        codes = Sets(self.codes.offsets, self.codes.members.copy())
        arrange.sort_members(codes)
        is_new = np.append(np.diff(codes.members, prepend=-1) != 0, True)
        is_new[codes.offsets] = True
        return Sets((np.cumsum(is_new) - 1)[codes.offsets], codes.members[is_new[:-1]])

    @cached_property
    def carriers(self) -> np.ndarray:
        """How many nodes carry each label."""
        return np.bincount(self.carried.members, minlength=len(self.names))


def checked_weights(argument: str, weights: Any) -> dict[str, float]:
    """Read a map from labels to weights."""
    name = keyword(argument)
    if not hasattr(weights, "items"):
        raise InputError(f"{name} must map each label to a weight, such as {{'A': 4, 'B': 1}}, not {weights!r}.")
    return {label_text(label): real_number(f"{name}[{label!r}]", value, 0) for label, value in weights.items()}


@dataclass(frozen=True)
class Expectation:
    """The null hypothesis: each label's share, in the order of `Labels.names`."""

    shares: np.ndarray
    label_count: int  # with those that are expected but never seen
    population: Labels  # of the whole graph, which its subgraphs and their results are still compared with
    unseen_shares: tuple[float, ...] = ()

    @staticmethod
    def observed(labels: Labels) -> "Expectation":
        """Expect the graph's own frequencies."""
        counts = labels.counts()
        return Expectation(counts / max(counts.sum(), 1), len(labels.names), labels)

    def given(self, labels: Labels, weights: Mapping[str, float]) -> "Expectation":
        """Expect these weights instead, which need not sum to 1."""
        present = [name for name, count in zip(labels.names, labels.counts(), strict=True) if count]
        if lacking := [name for name in present if not weights.get(name)]:
            unknown = weights.keys() - set(labels.names)
            raise InputError(
                f"{keyword('expected')} gives no weight above 0 to {some(lacking)}, which nodes of this graph carry; a"
                " single such node would be infinitely significant. Add a weight, or choose other labels with"
                f" {keyword('labels', ...)}."
                + (suggest(lacking[0], unknown).replace("Known", "In expected only") if unknown else "")
            )
        largest = max(weights.values(), default=0.0) or 1.0
        total = sum(sorted(weight / largest for weight in weights.values())) or 1.0
        shares = np.array([weights.get(name, 0.0) / largest / total for name in labels.names])
        if rare := [
            name for name, share in zip(labels.names, shares, strict=True) if name in present and share < 1e-100
        ]:
            raise InputError(
                f"{keyword('expected')} gives {some(rare)} a share below 1e-100, which is too small to compute with."
            )
        unseen = tuple(weights[name] / largest / total for name in sorted(weights.keys() - set(labels.names)))
        return Expectation(shares, sum(weight > 0 for weight in weights.values()), self.population, unseen)

    @property
    def all_shares(self) -> np.ndarray:
        return np.append(self.shares, self.unseen_shares)

    @property
    def degrees_of_freedom(self) -> int:
        return self.label_count - 1
