"""Constraints whose meaning is a Python function: tabulated when small, else traced, else called back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, product
from typing import Any

import numpy as np

import hlc_plugin as hlc
from hlc_adapters.python_constraint.columns import Column
from hlc_adapters.python_constraint.tracing import expression_of
from hlc_plugin import model as m

#: A table of up to this many combinations is cheaper than any alternative.
_SMALL_TABLE = 4096
_LARGEST_TABLE = 1 << 17
#: The calls that all the tables of one problem may take: about a second.
_CALLS = 2_000_000

#: What a function raises on values that another constraint is there to exclude, as `a != b` guards `1 / (a - b)`.
_GUARDABLE = (ArithmeticError, LookupError, ValueError, TypeError, AttributeError, AssertionError)


def _may_hold(function: Callable[..., Any], arguments: Sequence[Any]) -> bool:
    """Values on which the function fails stay in: if they complete a solution, the checker's call raises."""
    try:
        return bool(function(*arguments))
    except _GUARDABLE:
        try:
            function(*arguments)
        except _GUARDABLE:
            return True
        raise  # it does not recur, so the checker would never see it


@dataclass(frozen=True, eq=False, repr=False)
class Predicate(m.Constraint):
    """`function` takes one value a column. `partial` may refuse a dictionary of some of the values, by name."""

    kind = "python"
    columns: tuple[Column, ...]
    function: Callable[..., Any]
    partial: Callable[[dict], Any] | None = None

    @cached_property
    def distinct(self) -> list[Column]:
        return list({column.variable: column for column in self.columns}.values())

    @cached_property
    def on_distinct(self) -> Callable[..., Any]:
        """The function with one argument a distinct column."""
        if len(self.distinct) == len(self.columns):
            return self.function
        places = [self.scope.index(column.variable) for column in self.columns]
        return lambda *values: self.function(*[values[place] for place in places])

    @property
    def scope(self) -> tuple[m.Variable, ...]:
        return tuple(column.variable for column in self.distinct)

    def holds(self, values: m.Values) -> bool:
        return bool(self.is_satisfied(values))

    @cached_property
    def is_satisfied(self) -> Callable[[m.Values], Any]:
        """A division by zero is here the user's exception. Enumeration spends most of its time in this closure."""
        function, decoders = self.function, [(column.values, column.variable.index) for column in self.columns]
        if len(decoders) == 2:
            (first, i), (second, j) = decoders
            return lambda values: function(first[values[i]], second[values[j]])
        return lambda values: function(*[decoded[values[index]] for decoded, index in decoders])


def _table(predicate: Predicate, size: int, network: hlc.Network) -> np.ndarray | None:
    """The allowed codes, or None if the problem has no calls left for it."""
    columns, function = predicate.distinct, predicate.on_distinct
    tables: dict[Any, np.ndarray] = network.shared("python tables", dict)
    # The identity of the values counts, since 1, 1.0 and True have one code.
    key = id(function), *[(*column.values, *map(id, column.values.values())) for column in columns]
    if key not in tables:
        spent = network.shared("python calls", lambda: [0])
        if spent[0] + size > _CALLS:
            return None
        spent[0] += size
        network.tick()
        verdicts = [_may_hold(function, values) for values in product(*[c.values.values() for c in columns])]
        rows = list(compress(product(*[column.values for column in columns]), verdicts))
        tables[key] = np.array(rows, np.int64).reshape(-1, len(columns))
    return tables[key]


class CalledBack(hlc.Propagator):
    """Forward checking by a Python function."""

    name = handles = "python"
    native = False
    event = hlc.FIXED
    priority = 2
    idempotent = True
    predicate: Any

    @classmethod
    def lower(cls, constraint: Predicate, network: hlc.Network) -> None:
        size = math.prod(len(column.values) for column in constraint.distinct)
        rows = _table(constraint, size, network) if size <= _SMALL_TABLE else None
        if rows is None:
            if (expression := expression_of(constraint.function, constraint.columns)) is not None:
                return network.lower(m.Intension.of(expression))
            rows = _table(constraint, size, network) if size <= _LARGEST_TABLE else None
        if rows is not None:
            return network.lower(m.Extension(constraint.scope, rows))
        scope = network.indices(constraint.scope)
        for x in scope:
            network.slots(x)
        network.post(cls(predicate=constraint), scope)

    def propagate(self, search: hlc.Search) -> bool:
        predicate: Predicate = self.predicate
        columns = predicate.distinct
        values: list[Any] = [None] * len(columns)
        unfixed = []
        for place, column in enumerate(columns):
            if search.is_fixed(column.variable.index):
                values[place] = column.values[search.min(column.variable.index)]
            else:
                unfixed.append(place)
                if len(unfixed) > 1 and predicate.partial is None:
                    return True
        if not unfixed:
            return _may_hold(predicate.on_distinct, values)
        if len(unfixed) == 1:
            return _keep_allowed(search, predicate, values, unfixed[0]) and search.entail()
        assert predicate.partial is not None
        known = {column.name: values[place] for place, column in enumerate(columns) if place not in unfixed}
        return not known or _may_hold(predicate.partial, [known])


def _keep_allowed(search: hlc.Search, predicate: Predicate, values: list[Any], place: int) -> bool:
    column, function = predicate.distinct[place], predicate.on_distinct
    x = column.variable.index
    for k in range(search.word_count(x)):
        word, kept = search.word(x, k), 0
        while word:
            slot = hlc.lowest_bit(word)
            values[place] = column.values[search.value_at(x, 64 * k + slot)]
            if _may_hold(function, values):
                kept |= hlc.bit(slot)
            word = hlc.drop_lowest(word)
        if not (search.keep_word(x, k, kept) and search.spend(20_000)):
            return False
    return True
