"""Constraints that sum or count."""

from dataclasses import dataclass

from hlc_plugin.model.constraint import Constraint
from hlc_plugin.model.expressions import Condition, Terms, Values, evaluate_all, variables_of
from hlc_plugin.model.variables import Variable


@dataclass(frozen=True, eq=False, repr=False)
class Sum(Constraint):
    kind = "sum"
    terms: Terms
    coefficients: Terms
    condition: Condition

    @property
    def scope(self) -> tuple[Variable, ...]:
        return variables_of(*self.terms, self.coefficients, self.condition.operand)

    def holds(self, values: Values) -> bool:
        pairs = zip(evaluate_all(self.terms, values), evaluate_all(self.coefficients, values))
        return self.condition.holds(sum(term * coefficient for term, coefficient in pairs), values)


@dataclass(frozen=True, eq=False, repr=False)
class Count(Constraint):
    kind = "count"
    terms: Terms
    values: Terms
    condition: Condition

    def holds(self, values: Values) -> bool:
        wanted = set(evaluate_all(self.values, values))
        return self.condition.holds(sum(value in wanted for value in evaluate_all(self.terms, values)), values)


@dataclass(frozen=True, eq=False, repr=False)
class NValues(Constraint):
    kind = "nValues"
    terms: Terms
    condition: Condition
    excepted: frozenset[int] = frozenset()

    def holds(self, values: Values) -> bool:
        return self.condition.holds(len(set(evaluate_all(self.terms, values)) - self.excepted), values)


@dataclass(frozen=True, eq=False, repr=False)
class Cardinality(Constraint):
    """The number of terms equal to `values[i]` meets `occurs[i]`; if `closed`, terms take no other value."""

    kind = "cardinality"
    terms: Terms
    values: Terms
    occurs: tuple[Condition, ...]
    closed: bool = False

    def holds(self, values: Values) -> bool:
        taken, wanted = evaluate_all(self.terms, values), evaluate_all(self.values, values)
        counted = all(occurs.holds(taken.count(value), values) for value, occurs in zip(wanted, self.occurs))
        return counted and (not self.closed or set(taken) <= set(wanted))
