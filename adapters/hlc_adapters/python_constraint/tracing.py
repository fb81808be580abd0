"""Recovers the expression that a function of integers computes, by running it on symbols.

python-constraint2 compiles most string constraints to functions before a solver sees them, so this is their way to
the native propagators; plain arithmetic lambdas take it too. Whatever is in doubt is left to be called back.
"""

import builtins
import dis
from collections.abc import Callable, Sequence
from types import CodeType, FunctionType
from typing import Any

from hlc_adapters.python_constraint.columns import Column
from hlc_plugin.model import Call, Term

_LARGEST = 1 << 60
_MOST_BRANCHES = 200
_MOST_OPERATIONS = 20_000
_PURE = [getattr(builtins, name) for name in "abs all any enumerate len max min range sum zip".split()]
#: Instructions that have an effect outside the function, or that a symbol would answer unlike an integer.
_OPAQUE = ("IS_OP", "IMPORT", "MATCH", "STORE_GLOBAL", "STORE_SUBSCR", "STORE_SLICE", "DELETE", "PUSH_EXC_INFO")
_OPAQUE_PARTS = ("ATTR", "METHOD", "BUILD_CLASS")


class _Untraceable(Exception):
    pass


def _is_data(value: Any) -> bool:
    if type(value) in (tuple, list):
        return all(map(_is_data, value))
    return type(value) in (int, bool, range) or any(value is function for function in _PURE)


def _is_plain(code: CodeType, function: FunctionType) -> bool:
    for instruction in dis.get_instructions(code):
        name, argument = instruction.opname, instruction.argval
        if name.startswith(_OPAQUE) or any(part in name for part in _OPAQUE_PARTS):
            return False
        if name == "STORE_DEREF" and argument in code.co_freevars:
            return False
        if name == "LOAD_GLOBAL" and not _is_data(function.__globals__.get(argument, vars(builtins).get(argument))):
            return False
    return all(_is_plain(inner, function) for inner in code.co_consts if isinstance(inner, CodeType))


class _Path:
    """One run of the function: the outcome of each test in turn, first as scripted and then True."""

    def __init__(self, script: Sequence[bool]) -> None:
        self.script, self.operations = script, 0
        self.outcomes: dict[Term, bool] = {}

    def decide(self, test: Term) -> bool:
        if test not in self.outcomes:
            if len(self.outcomes) > _MOST_BRANCHES:
                raise _Untraceable
            self.outcomes[test] = len(self.outcomes) >= len(self.script) or self.script[len(self.outcomes)]
        return self.outcomes[test]


def _comparison(op: str) -> Callable[["_Symbol", Any], Any]:
    return lambda self, other: self._new(Call(op, self.term, self._of(other).term), 0, 1, is_test=True)


def _refused(*arguments: Any) -> Any:
    raise _Untraceable


class _Symbol:
    """An integer in low..high, known as a term."""

    def __init__(self, path: _Path, term: Term, low: int, high: int, is_test: bool = False) -> None:
        path.operations += 1
        if max(-low, high) > _LARGEST or path.operations > _MOST_OPERATIONS:
            raise _Untraceable
        self.path, self.term, self.low, self.high = path, term, low, high
        self.truth = term if is_test else Call("ne", term, 0)

    def _new(self, term: Term, low: int, high: int, is_test: bool = False) -> "_Symbol":
        return _Symbol(self.path, term, low, high, is_test)

    def _of(self, other: Any) -> "_Symbol":
        if type(other) in (int, bool):
            return self._new(int(other), int(other), int(other))
        return other if type(other) is _Symbol else _refused()

    def __bool__(self) -> bool:
        self._new(0, 0, 0)  # a loop on one test must run out of operations too
        return self.path.decide(self.truth)

    def __add__(self, other: Any) -> "_Symbol":
        other = self._of(other)
        left = self.term.args if isinstance(self.term, Call) and self.term.op == "add" else (self.term,)
        return self._new(Call("add", *left, other.term), self.low + other.low, self.high + other.high)

    def __sub__(self, other: Any) -> "_Symbol":
        other = self._of(other)
        return self._new(Call("sub", self.term, other.term), self.low - other.high, self.high - other.low)

    def __mul__(self, other: Any) -> "_Symbol":
        other = self._of(other)
        corners = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        return self._new(Call("mul", self.term, other.term), min(corners), max(corners))

    def __mod__(self, other: Any) -> "_Symbol":
        """Python rounds down where XCSP3 truncates."""
        other = self._of(other)
        if other.low <= 0:
            raise _Untraceable
        remainder = Call("mod", self.term, other.term)
        if self.low < 0:
            remainder = Call("mod", Call("add", remainder, other.term), other.term)
        return self._new(remainder, 0, other.high - 1)

    def __floordiv__(self, other: Any) -> "_Symbol":
        other, remainder = self._of(other), self % other
        exact = self if self.low >= 0 else self - remainder
        return self._new(Call("div", exact.term, other.term), min(self.low, 0), max(self.high, 0))

    def __pow__(self, exponent: Any) -> "_Symbol":
        if type(exponent) is not int or not 1 <= exponent <= 60:
            raise _Untraceable
        largest = max(-self.low, self.high) ** exponent
        return self._new(Call("pow", self.term, exponent), -largest if self.low < 0 else 0, largest)

    def __neg__(self) -> "_Symbol":
        return self._new(Call("neg", self.term), -self.high, -self.low)

    def __abs__(self) -> "_Symbol":
        return self._new(Call("abs", self.term), 0, max(-self.low, self.high))

    def __rsub__(self, other: Any) -> "_Symbol":
        return self._of(other) - self

    def __rmod__(self, other: Any) -> "_Symbol":
        return self._of(other) % self

    def __rfloordiv__(self, other: Any) -> "_Symbol":
        return self._of(other) // self

    __radd__, __rmul__ = __add__, __mul__
    __eq__, __ne__, __lt__, __le__, __gt__, __ge__ = map(_comparison, ("eq", "ne", "lt", "le", "gt", "ge"))
    __hash__ = __repr__ = __str__ = __format__ = _refused


def _choice(test: Term, then: Term, otherwise: Term) -> Term:
    if otherwise == 0:
        return test if then == 1 else Call("and", test, then)
    if then == 1:
        return Call("or", test, otherwise)
    return Call("or", Call("and", test, then), Call("and", Call("not", test), otherwise))


def expression_of(function: Any, columns: Sequence[Column]) -> Term | None:
    """A term that is true just when the function is, or None."""
    runs = 0

    def explore(script: list[bool]) -> Term:
        nonlocal runs
        if (runs := runs + 1) > _MOST_BRANCHES:
            raise _Untraceable
        path = _Path(script)
        result = function(*[_Symbol(path, c.variable, c.variable.domain.min, c.variable.domain.max) for c in columns])
        term = result.truth if type(result) is _Symbol else int(bool(result))
        if term in path.outcomes:
            term = int(path.outcomes[term])
        tests, outcomes = list(path.outcomes), list(path.outcomes.values())
        for at in reversed(range(len(script), len(tests))):
            term = _choice(tests[at], term, explore([*outcomes[:at], False]))
        return term

    if type(function) is not FunctionType or not all(column.integral for column in columns):
        return None
    try:
        bound = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        bound += [cell.cell_contents for cell in function.__closure__ or ()]
        term = explore([]) if _is_data(bound) and _is_plain(function.__code__, function) else None
    except Exception:  # whatever it was, calling the function on real values is still right
        return None
    return term if isinstance(term, Call) else None
