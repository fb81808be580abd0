"""Constraints that share out time, space or capacity."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

from hlc_plugin.model.constraint import Constraint
from hlc_plugin.model.expressions import Condition, Terms, Values, evaluate_all


@dataclass(frozen=True, eq=False, repr=False)
class NoOverlap(Constraint):
    """Boxes, each with one origin and one length a dimension, are pairwise apart in some dimension."""

    kind = "noOverlap"
    origins: tuple[Terms, ...]
    lengths: tuple[Terms, ...]
    zero_ignored: bool = True

    def holds(self, values: Values) -> bool:
        boxes = [
            list(zip(evaluate_all(origin, values), evaluate_all(length, values)))
            for origin, length in zip(self.origins, self.lengths)
        ]
        solid = [box for box in boxes if not self.zero_ignored or all(length for _, length in box)]
        return all(
            any(a + a_length <= b or b + b_length <= a for (a, a_length), (b, b_length) in zip(first, second))
            for first, second in combinations(solid, 2)
        )


@dataclass(frozen=True, eq=False, repr=False)
class Cumulative(Constraint):
    """The summed height meets the condition whenever a task runs; an upper limit holds when none does, too."""

    kind = "cumulative"
    origins: Terms
    lengths: Terms
    heights: Terms
    condition: Condition

    def holds(self, values: Values) -> bool:
        tasks = list(zip(*[evaluate_all(terms, values) for terms in (self.origins, self.lengths, self.heights)]))
        for time in {moment for origin, length, _ in tasks for moment in (origin, origin + length)}:
            running = [height for origin, length, height in tasks if origin <= time < origin + length]
            if running and not self.condition.holds(sum(running), values):
                return False
        return self.condition.op not in ("le", "lt") or self.condition.holds(0, values)


@dataclass(frozen=True, eq=False, repr=False)
class BinPacking(Constraint):
    """Item i, of `sizes[i]`, goes to bin `terms[i]`.

    One condition applies to the load of every bin in use. A tuple has one for each bin, numbered from `start`.
    """

    kind = "binPacking"
    terms: Terms
    sizes: tuple[int, ...]
    conditions: Condition | tuple[Condition, ...]
    start: int = 0

    def holds(self, values: Values) -> bool:
        loads: Counter[int] = Counter()
        for chosen, size in zip(evaluate_all(self.terms, values), self.sizes):
            loads[chosen] += size
        if isinstance(self.conditions, Condition):
            return all(self.conditions.holds(load, values) for load in loads.values())
        bins = dict(enumerate(self.conditions, self.start))
        return loads.keys() <= bins.keys() and all(bins[b].holds(loads[b], values) for b in bins)
