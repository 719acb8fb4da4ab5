"""Test a guess: do these two columns look like the two ends of edges, or does another column look more like one?"""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from tightknit._errors import InputError, keyword
from tightknit._files.cells import WHITESPACE, is_number, is_plain_integer

_HANDFUL = 12
_MEASURE = re.compile(r"[+-]?\d*[.,]\d+(?:[eE][+-]?\d+)?|\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*")
_RELATION = re.compile(r"[A-Z]{3,}(?:_[A-Z]+)*|[A-Z]+(?:_[A-Z]+)+")


class _Column:
    """What the first rows show of one column."""

    def __init__(self, place: int, name: str, rows: Sequence[Sequence[str]]) -> None:
        self.name, self.place = name, place
        self.cells = [row[place] for row in rows]
        self.values = set(self.cells) - {""}
        self.is_numeric = all(map(is_number, self.values))
        self.is_words = not any(re.search(r"\d", value) for value in self.values)
        self.is_measure = any(map(_MEASURE.fullmatch, self.values)) and (
            self.is_numeric or all(map(_MEASURE.fullmatch, self.values))
        )

    @property
    def is_running(self) -> bool:
        if len(self.cells) < 2 or not all(map(is_plain_integer, self.cells)):
            return False
        return all(int(after) == int(before) + 1 for before, after in itertools.pairwise(self.cells))

    @property
    def is_handful_of_words(self) -> bool:
        return self.is_words and len(self.values) <= min(_HANDFUL, len(self.cells) / 2)

    def overlap(self, other: "_Column") -> float:
        """Return the share of their values that both columns have."""
        return len(self.values & other.values) / max(len(self.values | other.values), 1)


def check(
    path: Path,
    names: list[str],
    rows: Sequence[Sequence[str]],
    chosen: tuple[int, int],
    others: Sequence[int],
    delimiter: str | None,
) -> None:
    """Refuse the `chosen` columns if the rows cast doubt on them. `others` are those that could take their place."""
    if not rows or not others:
        return
    source, target, *rest = (_Column(place, names[place], rows) for place in (*chosen, *others))
    confirm = f"{keyword('source', source.name)} and {keyword('target', target.name)}"
    if _is_matrix(source, target, rest, rows):
        raise InputError(
            f"{path} could be a matrix, with a number for each pair of nodes. Pass {keyword('input_format', 'matrix')}"
            f" if it is, or {confirm} if those columns hold the ends of edges."
        )
    spaces = " If names hold spaces, part the columns with tabs." * (delimiter == WHITESPACE and len(names) > 3)
    if (
        spaces
        and rest[1:]
        and not (source.overlap(target) or any(each.is_numeric for each in (source, target, *rest[:2])))
    ):
        raise InputError(
            f"{path}: the rows begin with four words, so the first two could be one name.{spaces} If they are the ends"
            f" of an edge, pass {confirm}."
        )
    rivals = [each for each in rest if not each.is_measure and all(each.cells)]
    for (suspect, other), rival in itertools.product(((target, source), (source, target)), rivals):
        if cause := _doubt(suspect, other, rival):
            best = max(rivals, key=lambda each: (other.overlap(each), each is rival))
            first, second = (other, best) if other.place < best.place else (best, other)
            raise InputError(
                f"{path}: no header says which columns hold the ends of edges, and column {suspect.name!r} {cause}."
                f" Pass {keyword('source', first.name)} and {keyword('target', second.name)} if those hold them, or"
                f" {confirm} to keep the first ones.{spaces}"
            )


def _is_matrix(source: _Column, target: _Column, rest: list[_Column], rows: Sequence[Sequence[str]]) -> bool:
    """Tell numbers under named rows, or zeros and ones where the second end should be."""
    if len(rows) < 2 or not all(each.is_numeric for each in (target, *rest)):
        return False
    has_row_names = source.place == 1 and not any(is_number(row[0]) for row in rows)
    binary = [each.values <= {"0", "1", "0.0", "1.0"} for each in (source, target, *rest)]
    return (has_row_names and source.is_numeric) or (all(binary[1:]) and (binary[0] or not source.is_numeric))


def _doubt(suspect: _Column, other: _Column, rival: _Column) -> str | None:
    """Say why `rival` may be the partner of `other`, and not `suspect`."""
    shared, rival_shared, count = suspect.overlap(other), rival.overlap(other), len(suspect.cells)
    is_first = suspect.place < other.place
    if suspect.is_measure and not other.is_measure and rival.is_numeric == other.is_numeric:
        return f"holds values such as {suspect.cells[0]!r}"
    if is_first and suspect.is_running and len(rival.values) + len(other.values) > 2:
        loops = sum(one == two for one, two in zip(suspect.cells, other.cells, strict=True))
        # The first ends of a path or a ring count up too, but nearly all come again as second ends.
        varied = len(rival.values) > 1 and len(other.values) > 1 and (count > 2 or not other.is_numeric)
        if rival_shared > shared or 2 * loops > count or (varied and shared < (0.8 if count >= 10 else 0.01)):
            return "is a running number"
    if shared or rival.is_numeric != other.is_numeric:
        return None
    is_spelled_as_type = [all(map(_RELATION.fullmatch, each.values)) for each in (suspect, other, rival)]
    stands_out = is_spelled_as_type == [True, False, False]
    is_replaceable = rival_shared and other.is_numeric if is_first else len(rival.values) > len(suspect.values)
    if (suspect.is_handful_of_words and is_replaceable) or (stands_out and not is_first):
        return f"holds words such as {suspect.cells[0]!r}, which may name a relation"
    # Counts and ratings meet small ids by chance, so among numbers only a column of serial numbers is suspected.
    is_serial = is_first and len(suspect.values) == count > 2
    if rival_shared > 0.2 * rival.is_numeric and (is_serial or suspect.is_words or not rival.is_numeric):
        return f"has no node in common with column {other.name!r}, which column {rival.name!r} has"
    return None
