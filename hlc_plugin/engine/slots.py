"""Which bit stands for which value, and relations stated on those bits."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from hlc_plugin.model import Domain

T = TypeVar("T")

_ONE_WORD = 64
_MOST_SLOTS_PER_VALUE = 3


def pack(flags: np.ndarray) -> np.ndarray:
    """Booleans along the last axis, as int64 words."""
    packed = np.packbits(flags, axis=-1, bitorder="little")
    words = np.zeros((*flags.shape[:-1], (flags.shape[-1] + 63) // 64 * 8), np.uint8)
    words[..., : packed.shape[-1]] = packed
    return words.view(np.int64)


class Slots:
    """The layout of a bit-set domain: `values[s]` is the value of slot s, and `used[s]` is False for a hole."""

    def __init__(self, domain: Domain) -> None:
        span = domain.max - domain.min + 1
        # Holes keep the slot a subtraction away from the value; they are worth it unless they add many words.
        self.is_mapped = span > max(64, _MOST_SLOTS_PER_VALUE * domain.size * (domain.size > _ONE_WORD))
        self.values = (domain if self.is_mapped else Domain.between(domain.min, domain.max)).values()
        self.used = domain.holds(self.values)
        self.domain, self.count, self.words = domain, len(self.values), (len(self.values) + 63) // 64

    def find(self, values: np.ndarray) -> np.ndarray:
        """The slot of each value, or -1."""
        slots = np.searchsorted(self.values, values) if self.is_mapped else values - self.domain.min
        slots = np.minimum(np.maximum(slots, 0), self.count - 1)
        return np.where((self.values[slots] == values) & self.used[slots], slots, -1)


class Relation:
    """The tuples of slots that a constraint allows. Constraints of one group on equal domains share one.

    It is given as `allowed`, with one axis a variable, or as `rows`, in which -1 is any slot.
    """

    def __init__(
        self, layouts: tuple[Slots, ...], *, allowed: np.ndarray | None = None, rows: np.ndarray | None = None
    ) -> None:
        self.layouts, self._allowed, self._rows = layouts, allowed, rows
        self.shape = tuple(layout.count for layout in layouts)
        self.is_dense = allowed is not None
        self._derived: dict[Any, Any] = {}

    def derived(self, build: Callable[["Relation"], T]) -> T:
        """What `build` makes of this relation, computed once for all the constraints that share it."""
        if build not in self._derived:
            self._derived[build] = build(self)
        return self._derived[build]

    @property
    def rows(self) -> np.ndarray:
        if self._rows is None:
            self._rows = np.argwhere(self.allowed)
        return self._rows

    @property
    def allowed(self) -> np.ndarray:
        """The dense form; look at `shape` before asking for it."""
        if self._allowed is None:
            self._allowed = np.zeros(self.shape, bool)
            starred = (self.rows < 0).any(axis=1)
            self._allowed[tuple(self.rows[~starred].T)] = True
            for row in self.rows[starred].tolist():
                self._allowed[tuple(slice(None) if slot < 0 else slot for slot in row)] = True
            self._allowed &= self.possible()
        return self._allowed

    def possible(self) -> np.ndarray:
        """The dense form of all tuples without a hole."""
        possible = np.ones(self.shape, bool)
        for axis, layout in enumerate(self.layouts):
            if layout.count != layout.domain.size:
                np.moveaxis(possible, axis, 0)[~layout.used] = False
        return possible

    def tuples(self, limit: int) -> np.ndarray | None:
        """The distinct allowed tuples, without stars; None if there may be more than `limit`."""
        if self.is_dense:
            return self.rows if np.count_nonzero(self.allowed) <= limit else None
        return self.derived(_expanded_tuples) if self.derived(_expanded_count) <= limit else None

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def combinations(self) -> int:
        """The number of tuples without a hole."""
        return math.prod(layout.domain.size for layout in self.layouts)


def distinct(relation: Relation) -> Relation:
    """The same relation, as distinct rows without stars."""
    return Relation(relation.layouts, rows=relation.rows if relation.is_dense else relation.derived(_expanded_tuples))


def _expanded_count(relation: Relation) -> float:
    sizes = np.array([layout.domain.size for layout in relation.layouts], float)
    return float(np.exp(np.minimum((relation.rows < 0) @ np.log(sizes), 100)).round().sum())


def _expanded_tuples(relation: Relation) -> np.ndarray:
    rows = relation.rows
    for column, layout in enumerate(relation.layouts):
        if (starred := rows[:, column] < 0).any():
            slots = np.flatnonzero(layout.used)
            copies = np.repeat(rows[starred], len(slots), axis=0)
            copies[:, column] = np.tile(slots, int(starred.sum()))
            rows = np.concatenate([rows[~starred], copies])
    rows = rows[np.lexsort(rows.T[::-1])]
    return rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))[: len(rows)]]
