"""Gives Python values the integers that the solver works on."""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

from hlc_plugin.model import Domain, Variable

#: An integer up to this size is its own code.
_LARGEST_INTEGER = 1 << 60


class Column(NamedTuple):
    """One variable of a problem."""

    name: Hashable
    variable: Variable
    #: The value of each code.
    values: dict[int, Any]
    #: Its codes equal those of other such columns just when the values do.
    comparable: bool
    #: Its values are integers, and their own codes.
    integral: bool


def _is_integer(value: Any) -> bool:
    return (type(value) is int or isinstance(value, Integral)) and abs(int(value)) <= _LARGEST_INTEGER


def _is_comparable(values: Sequence[Any]) -> bool:
    """Not so for a list of lists, NaN, or `[1, True]`, whose equal values a function can still tell apart."""
    try:
        return len(set(values)) == len(values) and all(value == value for value in values)
    except TypeError:
        return False


def columns_of(domains: Mapping[Hashable, Sequence[Any]]) -> dict[Hashable, Column]:
    codes = {value: int(value) for values in domains.values() for value in values if _is_integer(value)}
    fresh = itertools.count(max(codes.values(), default=-1) + 1)
    columns = {}
    for index, (name, values) in enumerate(domains.items()):
        comparable = _is_comparable(values)
        if comparable:
            codes.update({value: next(fresh) for value in values if value not in codes})
        coded = {codes[value] if comparable else next(fresh): value for value in values}
        variable = Variable(index, repr(name), Domain.of(coded))
        columns[name] = Column(name, variable, coded, comparable, comparable and all(map(_is_integer, values)))
    return columns
