"""Turns what a `Problem` hands to its solver into a Model, and solutions back."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

import hlc_plugin as hlc
from hlc_adapters.python_constraint.columns import Column, columns_of
from hlc_adapters.python_constraint.predicates import Predicate
from hlc_plugin import model as m

#: Native arithmetic stays below this.
_LARGEST = 1 << 60

_RELATIONS = {"Exact": "eq", "Max": "le", "Min": "ge"}

#: The library's sums and products, as (comparison, "sum" or "prod", whether the bound is a variable).
_ARITHMETIC = {
    f"{'Variable' * has_target}{relation}{fold}Constraint": (relation, fold.lower(), has_target)
    for relation in _RELATIONS
    for fold in ("Sum", "Prod")
    for has_target in (False, True)
}


def _library_class(constraint: Any) -> str:
    """The name of the library's class that defines this constraint's meaning, or "" if the user's does."""
    owner = next(cls for cls in type(constraint).__mro__ if "__call__" in vars(cls))
    return owner.__name__ if owner.__module__.partition(".")[0] == "constraint" else ""


def _magnitude(column: Column) -> int:
    return max(-column.variable.domain.min, column.variable.domain.max, 1)


def _is_finite(number: Any) -> bool:
    return isinstance(number, Real) and abs(number) < _LARGEST  # type: ignore[operator]


def _variables(columns: Iterable[Column]) -> tuple[m.Variable, ...]:
    return tuple(column.variable for column in columns)


def _integer_condition(op: str, bound: Any) -> m.Condition:
    """The library states `< 5` as `<= 4.999999999999`."""
    if op == "eq" and bound != math.floor(bound):
        return m.Condition("eq", _LARGEST + 1)
    return m.Condition(op, math.ceil(bound) if op == "ge" else math.floor(bound))


class Translation:
    """The library has already applied unary and set constraints to `domains`, and parsed the strings."""

    def __init__(self, domains: dict, constraints: Sequence[tuple[Any, Sequence[Hashable]]]) -> None:
        self._domains, self._columns = domains, columns_of(domains)
        self._variables = list(_variables(self._columns.values()))
        self._constraints: list[m.Constraint] = []
        for constraint, names in constraints:
            self._constraints.append(self._translate(constraint, list(names)))
        self.model = m.Model(tuple(self._variables), tuple(self._constraints), enumerate_all=True, name="Problem")
        self._decoders = [column.values for column in self._columns.values()]

    def assignment(self, solution: hlc.Solution) -> dict[Hashable, Any]:
        return dict(zip(self._columns, map(dict.__getitem__, self._decoders, solution.by_index)))

    def _translate(self, constraint: Any, names: list[Hashable]) -> m.Constraint:
        kind, columns = _library_class(constraint), [self._columns[name] for name in names]
        if kind == "FunctionConstraint" and constraint._assigned:
            return Predicate(tuple(columns), constraint._func)
        if kind in ("AllDifferentConstraint", "AllEqualConstraint") and all(c.comparable for c in columns):
            if kind == "AllDifferentConstraint":
                return m.AllDifferent(_variables(columns))
            return m.AllEqual(tuple((variable,) for variable in _variables(columns)))
        if kind in ("SomeInSetConstraint", "SomeNotInSetConstraint") and _is_finite(constraint._n):
            inside = kind == "SomeInSetConstraint"
            codes = {code for c in columns for code, value in c.values.items() if (value in constraint._set) == inside}
            condition = _integer_condition("eq" if constraint._exact else "ge", constraint._n)
            return m.Count(_variables(columns), tuple(sorted(codes)), condition)
        if kind in _ARITHMETIC:
            return self._arithmetic(constraint, names, *_ARITHMETIC[kind])
        # The library's own verdicts on partial assignments depend on its search order; a user's are trusted.
        return self._called(constraint, names, names, judges_parts=kind in ("", "FunctionConstraint"))

    def _called(self, constraint: Any, names: list[Hashable], scope: list[Hashable], judges_parts: bool) -> Predicate:
        domains = self._domains

        def judge(assignments: dict) -> Any:
            return constraint(names, domains, assignments, False)

        columns = tuple(self._columns[name] for name in scope)
        partial: Callable[[dict], Any] | None = judge if judges_parts else None
        return Predicate(columns, lambda *values: judge(dict(zip(scope, values))), partial)

    def _arithmetic(
        self, constraint: Any, names: list[Hashable], relation: str, fold: str, has_target: bool
    ) -> m.Constraint:
        op = _RELATIONS[relation]
        if has_target:
            operands = list(constraint.sum_vars if fold == "sum" else constraint.product_vars)
            targets, bound = [constraint.target_var], 0
        else:
            operands, targets, bound = names, [], getattr(constraint, f"_{relation.lower()}{fold}")
        multipliers = getattr(constraint, "_multipliers", None) or [1] * len(operands)
        terms = [(self._columns[name], multiplier) for name, multiplier in zip(operands, multipliers)]
        factors = [column for column, _ in terms]
        terms += [(self._columns[name], -1) for name in targets]
        integral = _is_finite(bound) and all(c.integral and isinstance(k, Integral) for c, k in terms)
        if fold == "prod" and integral and factors and math.prod(map(_magnitude, factors)) <= _LARGEST:
            condition = m.Condition(op, terms[-1][0].variable) if has_target else _integer_condition(op, bound)
            return m.Intension.of(condition.on(m.Call("mul", *_variables(factors))))
        if fold == "sum" and integral and sum(_magnitude(c) * abs(int(k)) for c, k in terms) <= _LARGEST:
            coefficients = tuple(int(k) for _, k in terms)
            return m.Sum(_variables(c for c, _ in terms), coefficients, _integer_condition(op, bound))
        if fold == "sum":
            self._bound_roughly(terms, op, bound)
        return self._called(constraint, names, list(dict.fromkeys([*names, *operands, *targets])), judges_parts=False)

    def _bound_roughly(self, terms: list[tuple[Column, Any]], op: str, bound: Any) -> None:
        """Prune for a sum of floats with a slightly looser sum of integers; the library's own test decides."""
        numbers = [bound, *[number for column, k in terms for number in (k, *column.values.values())]]
        if len(terms) < 3 or not all(isinstance(number, int | float) and _is_finite(number) for number in numbers):
            return
        largest = abs(bound) + sum(max(abs(value * k) for value in column.values.values()) for column, k in terms)
        scale, weights = min(1e6, 1e11 / max(largest, 1)), []
        for column, k in terms:
            rows = np.array([(code, round(value * k * scale)) for code, value in column.values.items()], np.int64)
            weights.append(m.Variable(len(self._variables), f"%weight{len(self._variables)}", m.Domain.of(rows[:, 1])))
            self._variables.append(weights[-1])
            self._constraints.append(m.Extension((column.variable, weights[-1]), rows))
        slack = len(terms) + 1
        for side, sign in (("le", 1), ("ge", -1)):
            if op in ("eq", side):
                condition = m.Condition(side, round(bound * scale) + sign * slack)
                self._constraints.append(m.Sum(tuple(weights), (1,) * len(weights), condition))
