"""Constraints that connect values with positions."""

from dataclasses import dataclass

from hlc_plugin.model.constraint import Constraint
from hlc_plugin.model.expressions import Condition, Term, Terms, Values, evaluate, evaluate_all


def _ranked(positions: list[int], rank: str) -> list[int]:
    return {"any": positions, "first": positions[:1], "last": positions[-1:]}[rank]


@dataclass(frozen=True, eq=False, repr=False)
class Extremum(Constraint):
    """The condition holds of the `min` or `max` of the terms."""

    kind = "extremum"
    op: str
    terms: Terms
    condition: Condition

    def holds(self, values: Values) -> bool:
        return self.condition.holds((max if self.op == "max" else min)(evaluate_all(self.terms, values)), values)


@dataclass(frozen=True, eq=False, repr=False)
class ExtremumArg(Constraint):
    """The condition holds of the first, the last or any position of the `min` or `max`."""

    kind = "extremumArg"
    op: str
    terms: Terms
    condition: Condition
    rank: str = "any"
    start: int = 0

    def holds(self, values: Values) -> bool:
        taken = evaluate_all(self.terms, values)
        best = max(taken) if self.op == "max" else min(taken)
        positions = [i for i, value in enumerate(taken, self.start) if value == best]
        return any(self.condition.holds(position, values) for position in _ranked(positions, self.rank))


@dataclass(frozen=True, eq=False, repr=False)
class Element(Constraint):
    """The condition holds of the term at `index`, or of some term if there is no index."""

    kind = "element"
    terms: Terms
    index: Term | None
    condition: Condition
    rank: str = "any"
    start: int = 0

    def holds(self, values: Values) -> bool:
        taken = evaluate_all(self.terms, values)
        if self.index is not None and self.rank == "any":
            at = evaluate(self.index, values) - self.start
            return 0 <= at < len(taken) and self.condition.holds(taken[at], values)
        positions = [i for i, value in enumerate(taken, self.start) if self.condition.holds(value, values)]
        return bool(positions) if self.index is None else evaluate(self.index, values) in _ranked(positions, self.rank)


@dataclass(frozen=True, eq=False, repr=False)
class ElementMatrix(Constraint):
    kind = "elementMatrix"
    matrix: tuple[Terms, ...]
    row: Term
    column: Term
    condition: Condition
    starts: tuple[int, int] = (0, 0)

    def holds(self, values: Values) -> bool:
        rows = [evaluate_all(terms, values) for terms in self.matrix]
        i, j = evaluate(self.row, values) - self.starts[0], evaluate(self.column, values) - self.starts[1]
        return 0 <= i < len(rows) and 0 <= j < len(rows[i]) and self.condition.holds(rows[i][j], values)


@dataclass(frozen=True, eq=False, repr=False)
class Channel(Constraint):
    """`left[i] = j` implies `right[j] = i`. The form with one list has it on both sides."""

    kind = "channel"
    left: Terms
    right: Terms
    starts: tuple[int, int] = (0, 0)

    def holds(self, values: Values) -> bool:
        right = dict(enumerate(evaluate_all(self.right, values), self.starts[1]))
        return all(right.get(j) == i for i, j in enumerate(evaluate_all(self.left, values), self.starts[0]))


@dataclass(frozen=True, eq=False, repr=False)
class ChannelValue(Constraint):
    """Exactly one term is 1, and `value` is its position."""

    kind = "channelValue"
    terms: Terms
    value: Term
    start: int = 0

    def holds(self, values: Values) -> bool:
        ones = [i for i, value in enumerate(evaluate_all(self.terms, values), self.start) if value == 1]
        return ones == [evaluate(self.value, values)]


@dataclass(frozen=True, eq=False, repr=False)
class Circuit(Constraint):
    """The successors form one cycle of two or more nodes; each other node is its own successor."""

    kind = "circuit"
    terms: Terms
    size: Term | None = None
    start: int = 0

    def holds(self, values: Values) -> bool:
        successors = [value - self.start for value in evaluate_all(self.terms, values)]
        inside = [node for node, successor in enumerate(successors) if successor != node]
        if sorted(successors) != list(range(len(successors))) or not inside:
            return False
        length, node = 1, successors[inside[0]]
        while node != inside[0]:
            length, node = length + 1, successors[node]
        return length == len(inside) and (self.size is None or evaluate(self.size, values) == length)
