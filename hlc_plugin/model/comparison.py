"""Constraints that compare terms, or lists of terms, with each other."""

from dataclasses import dataclass
from itertools import pairwise

from hlc_plugin.model.constraint import Constraint
from hlc_plugin.model.expressions import OPERATORS, Terms, Values, evaluate_all


@dataclass(frozen=True, eq=False, repr=False)
class AllDifferent(Constraint):
    kind = "allDifferent"
    terms: Terms
    excepted: frozenset[int] = frozenset()

    def holds(self, values: Values) -> bool:
        taken = [value for value in evaluate_all(self.terms, values) if value not in self.excepted]
        return len(set(taken)) == len(taken)


@dataclass(frozen=True, eq=False, repr=False)
class AllDifferentLists(Constraint):
    kind = "allDifferentLists"
    lists: tuple[Terms, ...]
    excepted: frozenset[tuple[int, ...]] = frozenset()

    def holds(self, values: Values) -> bool:
        rows = [tuple(evaluate_all(terms, values)) for terms in self.lists]
        taken = [row for row in rows if row not in self.excepted]
        return len(set(taken)) == len(taken)


@dataclass(frozen=True, eq=False, repr=False)
class AllEqual(Constraint):
    """All lists that are not excepted are equal. The plain form has lists of one term."""

    kind = "allEqual"
    lists: tuple[Terms, ...]
    excepted: frozenset[tuple[int, ...]] = frozenset()

    def holds(self, values: Values) -> bool:
        return len({tuple(evaluate_all(terms, values)) for terms in self.lists} - self.excepted) <= 1


@dataclass(frozen=True, eq=False, repr=False)
class Ordered(Constraint):
    """`terms[i] + lengths[i] op terms[i + 1]`."""

    kind = "ordered"
    terms: Terms
    lengths: Terms
    op: str

    def holds(self, values: Values) -> bool:
        steps = zip(pairwise(evaluate_all(self.terms, values)), evaluate_all(self.lengths, values))
        return all(OPERATORS[self.op].apply(first + length, second) for (first, second), length in steps)


@dataclass(frozen=True, eq=False, repr=False)
class Lex(Constraint):
    kind = "lex"
    lists: tuple[Terms, ...]
    op: str

    def holds(self, values: Values) -> bool:
        rows = [evaluate_all(terms, values) for terms in self.lists]
        return all(OPERATORS[self.op].apply(first, second) for first, second in pairwise(rows))


@dataclass(frozen=True, eq=False, repr=False)
class Precedence(Constraint):
    """Each of `values` occurs only after the one before it has; all occur if `covered`."""

    kind = "precedence"
    terms: Terms
    values: tuple[int, ...]
    covered: bool = False

    def holds(self, values: Values) -> bool:
        firsts = [value for value in dict.fromkeys(evaluate_all(self.terms, values)) if value in self.values]
        return tuple(firsts) == (self.values if self.covered else self.values[: len(firsts)])
