"""The options that every way of making a Graph shares."""

from dataclasses import dataclass, fields
from typing import Any, Literal, TypedDict

from tightknit._errors import InputError
from tightknit._support.checks import one_of, real_number
from tightknit._support.messages import suggest

Aggregate = Literal["sum", "max", "min", "mean", "count"]


class GraphKeywords(TypedDict, total=False):
    """`GraphOptions` as keyword arguments."""

    labels: str | None
    weight: str | None
    probability: str | None
    default: float | None
    scale: float | None
    aggregate: Aggregate | None
    min_weight: float | None
    weight_scale: float | None


@dataclass(frozen=True)
class GraphOptions:
    """Checked options.

    Args:
        labels: The node property, a value or a list, that holds the labels. Default: the Neo4j labels.
        weight: The relationship property that holds a weight of 0 or more.
        probability: The relationship property that holds a probability.
        default: Stands in, before scaling, for a weight or probability that is missing or unusable.
        scale: Divide probabilities by this, such as 1000 for scores out of 1000.
        aggregate: How parallel relationships combine. Default: weights sum, and probabilities take the maximum.
            With count, the weight is the number of relationships.
        min_weight: Leave out edges whose combined weight is lower.
        weight_scale: Turn each weight w into the probability 1 - exp(-w / weight_scale).
    """

    labels: str | None = None
    weight: str | None = None
    probability: str | None = None
    default: float | None = None
    scale: float | None = None
    aggregate: Aggregate | None = None
    min_weight: float | None = None
    weight_scale: float | None = None

    @staticmethod
    def parse(keywords: Any) -> "GraphOptions":
        """Read `**options`."""
        known = [field.name for field in fields(GraphOptions)]
        for name in keywords.keys() - set(known):
            raise InputError(f"There is no option {name!r}.{suggest(name, known)}")
        return GraphOptions(**keywords)

    @property
    def weighted(self) -> bool:
        return self.weight is not None or self.aggregate == "count"

    def __post_init__(self) -> None:
        if self.aggregate is not None:
            one_of("aggregate", self.aggregate, ("sum", "max", "min", "mean", "count"))
        for name in ("scale", "weight_scale", "min_weight"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, real_number(name, getattr(self, name), 0, above=name != "min_weight"))
        if self.default is not None:
            most = float("inf") if self.probability is None else self.scale or 1
            object.__setattr__(self, "default", real_number("default", self.default, 0, most))
        for name in ("labels", "weight", "probability"):
            if isinstance(getattr(self, name), list | set | dict):
                raise InputError(f"{name} names one property or column, not {getattr(self, name)!r}.")
        self._check_combination()

    def _check_combination(self) -> None:
        has_values = self.weight is not None or self.probability is not None
        for name in ("min_weight", "weight_scale"):
            if getattr(self, name) is not None and not self.weighted:
                raise InputError(f"{name} needs weights: pass weight=, or aggregate='count' to count relationships.")
        if self.scale is not None and self.probability is None:
            raise InputError("scale divides probabilities, so it needs probability=. For weights, see weight_scale=.")
        if self.weight_scale is not None and self.probability is not None:
            raise InputError("Give probability= or weight_scale=, not both: each supplies the probabilities.")
        if self.default is not None and not has_values:
            raise InputError("default stands in for a weight or a probability, so it needs weight= or probability=.")
        if self.aggregate == "count" and self.weight is not None:
            raise InputError("aggregate='count' makes the number of relationships the weight; leave out weight=.")
        if self.aggregate not in (None, "count") and not has_values:
            raise InputError(f"aggregate={self.aggregate!r} needs weight= or probability= to combine.")
        if self.aggregate == "sum" and self.weight is None:
            raise InputError("Probabilities cannot be summed: use aggregate='max', 'min' or 'mean'.")
