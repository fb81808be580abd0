"""Turns methods into addresses: from memory, from the object cache, by compiling, or as plain Python."""

import threading
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple

from hlc_plugin.memo import memoised
from hlc_plugin.native import cache
from hlc_plugin.native.fingerprint import Dependencies
from hlc_plugin.native.intrinsics import INTERPRETED
from hlc_plugin.native.structs import Struct
from hlc_plugin.native.views import view

# The first field of the search struct says why it must stop. A kernel that raises writes this there.
RAISED = 3

Report = Callable[[str], None]
Returns = Literal["bool", "int", "none"]


class Kernel(NamedTuple):
    """The method `cls.method(self, search, *integers)`, with at most two integers."""

    cls: type[Struct]
    method: str
    returns: Returns

    @property
    def integers(self) -> int:
        return getattr(self.cls, self.method).__code__.co_argcount - 2

    def invoke(self, instance: Any, search: Any, first: int, second: int) -> int:
        """Run it as plain Python, with the conversions that its compiled form makes."""
        result = getattr(instance, self.method)(search, *(first, second)[: self.integers])
        if self.returns == "none":
            return 0
        if result is None:
            raise TypeError(f"{self} ended without returning a value")
        return int(bool(result)) if self.returns == "bool" else int(result)

    def __str__(self) -> str:
        return f"{self.cls.__name__}.{self.method}"


_lock = threading.Lock()
_loaded: dict[str, int] = {}
_built_in: dict[Kernel, int] = {}


@memoised
def interpreted(kernel: Kernel) -> int:
    """A handle that only plain-Python kernels can call."""
    with _lock:
        INTERPRETED.append(lambda search, data, a, b: kernel.invoke(view(kernel.cls, data), search, a, b))
        return -len(INTERPRETED)


def is_built_in(definition: object) -> bool:
    return definition.__module__.partition(".")[0] in ("hlc_plugin", "hlc_hooks")


def compiled(kernels: Iterable[Kernel], search: type[Struct], report: Report) -> dict[Kernel, int]:
    """The native address of each kernel. `report` hears of each compilation, and of nothing on a warm cache."""
    from hlc_plugin.native import machine

    kernels = list(dict.fromkeys(kernels))
    with _lock:
        symbols = {
            kernel: f"hlc_{machine.toolchain()}_{kernel.returns}_{Dependencies(*kernel[:2], search).key}"
            for kernel in kernels
            if kernel not in _built_in
        }
        missing: dict[str, Kernel] = {}
        for kernel, symbol in symbols.items():
            if symbol not in _loaded:
                if code := cache.read(symbol):
                    _loaded[symbol] = machine.load(symbol, code)
                else:
                    missing[symbol] = kernel
        if missing:
            from hlc_plugin.native.workers import compile_all

            for symbol, code in compile_all(missing, search, report):
                cache.write(symbol, code)
                _loaded[symbol] = machine.load(symbol, code)
        # A user's kernel is keyed anew each time: in a notebook its globals may change between solves.
        _built_in.update({kernel: _loaded[symbol] for kernel, symbol in symbols.items() if is_built_in(kernel.cls)})
        return {kernel: _built_in.get(kernel) or _loaded[symbols[kernel]] for kernel in kernels}
