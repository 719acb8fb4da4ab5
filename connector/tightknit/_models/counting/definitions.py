"""The kinds of subgraph that can be counted, and the sizes that are valid for each."""

import math
from collections.abc import Iterable
from typing import Annotated, Literal, NamedTuple

import numpy as np

from tightknit._errors import InputError, keyword
from tightknit._support.checks import whole_number
from tightknit._support.options import Option

ModelName = Literal["clique", "defective", "plex"]
Per = Literal["node", "edge"]
Sizes = int | Iterable[int] | None
Missing = Annotated[int, Option("How many edges a defective clique may lack in all, or each member of a plex.")]

_SMALLEST_BY_DEFAULT = 3  # Smaller sets are just nodes and edges.
_MOST_SIZES = 1_000_000


class Model(NamedTuple):
    name: ModelName
    missing: int

    @staticmethod
    def of(name: ModelName, missing: int) -> "Model":
        return CLIQUE if name == "clique" else Model(name, missing)

    @property
    def smallest(self) -> int:
        """The least size at which every such set is connected, with any two members at most two hops apart."""
        return self.missing + 2 if self.name == "defective" else 2 * self.missing + 1

    @property
    def usual_smallest(self) -> int:
        """The size at which a count of all sizes starts."""
        return max(self.smallest, _SMALLEST_BY_DEFAULT)

    def fewest_triangles(self, size: int) -> int:
        """Return how many triangles each member is in, at least, within a set of this size or more."""
        neighbours = max(size - 1 - self.missing, 0)
        if self.name == "plex":
            return neighbours * max(neighbours - 1 - self.missing, 0) // 2
        return math.comb(neighbours, 2)  # A missing edge costs it most where it is its own.

    def __str__(self) -> str:
        if self.name == "clique":
            return "cliques"
        return f"{'plexes' if self.name == 'plex' else 'defective cliques'} with missing={self.missing}"

    def check_size(self, name: str, size: object) -> int:
        """Return `size` if sets of that size can be counted."""
        try:
            return whole_number(name, size, self.smallest)
        except InputError as error:
            if self.missing == 0 or not isinstance(size, int | np.integer) or size >= self.smallest:
                raise
            raise InputError(
                f"The smallest valid size for {self} is {self.smallest}, not {size}: smaller sets may be "
                f"loose or fall apart. Ask for {self.smallest} or more, or lower {keyword('missing')}.",
            ) from error

    def check_sizes(self, sizes: object) -> list[int] | None:
        """Return the sizes in ascending order, each once. None stands for all."""
        if sizes is None:
            return None
        if isinstance(sizes, str | bytes) or not isinstance(sizes, Iterable):
            return [self.check_size("sizes", sizes)]
        if isinstance(sizes, range) and sizes[_MOST_SIZES:]:
            raise InputError(
                f"{keyword('sizes')} has more than {_MOST_SIZES:,} entries. Leave it out to count every size."
            )
        checked = sorted({self.check_size(f"Each of {keyword('sizes')}", size) for size in sizes})
        if not checked:
            raise InputError(
                f"{keyword('sizes')} is empty. Give at least one size, or leave it out to count every size."
            )
        return checked


CLIQUE = Model("clique", 0)


def sizes_option(help: str, model: ModelName | None = None) -> Option:
    """Declare `sizes`, whose range depends on the model. Without `model`, the option of that name gives it."""
    return Option(
        help,
        kind="sizes",
        rule=lambda given: Model.of(model or given["model"], given.get("missing", 0)).check_sizes(given["sizes"]),
    )
