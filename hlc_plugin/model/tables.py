"""Constraints that list their tuples, or the automaton that accepts them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hlc_plugin.model.constraint import Constraint
from hlc_plugin.model.expressions import Condition, Terms, Values, evaluate_all, variables_of
from hlc_plugin.model.variables import Variable

#: In a row of a table, any value.
STAR = -(1 << 63)


@dataclass(frozen=True, eq=False, repr=False)
class Extension(Constraint):
    """The terms match a row of the int64 matrix `rows`, or none if not `positive`. A group shares one matrix."""

    kind = "extension"
    terms: Terms
    rows: np.ndarray
    positive: bool = True

    @property
    def scope(self) -> tuple[Variable, ...]:
        return variables_of(*self.terms)

    def holds(self, values: Values) -> bool:
        rows = self.rows
        wanted = evaluate_all(self.terms, values)
        if len(rows) <= 16:
            matched = any(all(cell in (value, STAR) for cell, value in zip(row, wanted)) for row in rows.tolist())
            return matched == self.positive
        for column, value in enumerate(wanted):
            rows = rows[(rows[:, column] == value) | (rows[:, column] == STAR)]
        return (len(rows) > 0) == self.positive


@dataclass(frozen=True, eq=False, repr=False)
class HybridExtension(Constraint):
    """A table whose cells are conditions, or None for any value. In an operand, `slot(i)` is column i."""

    kind = "hybridExtension"
    terms: Terms
    rows: tuple[tuple[Condition | None, ...], ...]
    positive: bool = True

    @property
    def scope(self) -> tuple[Variable, ...]:
        return variables_of(*self.terms)

    def holds(self, values: Values) -> bool:
        given = evaluate_all(self.terms, values)
        matches = (all(cell is None or cell.holds(v, given) for cell, v in zip(row, given)) for row in self.rows)
        return any(matches) == self.positive


class Automaton(NamedTuple):
    """A finite automaton, deterministic or not. `transitions` has rows of (state, value, next state)."""

    transitions: np.ndarray
    start: int
    finals: frozenset[int]


@dataclass(frozen=True, eq=False, repr=False)
class Regular(Constraint):
    """The automaton accepts the terms. An `mdd` is read as the automaton from its root to its terminal."""

    kind = "regular"
    terms: Terms
    automaton: Automaton

    def holds(self, values: Values) -> bool:
        sources, labels, targets = self.automaton.transitions.T
        states = np.array([self.automaton.start])
        for value in evaluate_all(self.terms, values):
            states = targets[(labels == value) & np.isin(sources, states)]
        return not self.automaton.finals.isdisjoint(states.tolist())
