"""Lets an order on a large model look again only at the variables that have changed."""

import numpy as np

import hlc_plugin as hlc

_BLOCK = 16

#: With fewer open variables at the root, one scan of them is cheaper.
_FEWEST = 300


class Blocks(hlc.Struct):
    """The open variables of the root in blocks, each with its best variable as of its last scan."""

    #: -1 until the first selection, and 0 on a small model.
    count: int = -1
    variables: hlc.Ints
    homes: hlc.Ints
    stale: hlc.Ints
    winners: hlc.Ints
    merits: hlc.Floats

    @classmethod
    def of(cls, count: int) -> "Blocks":
        most = count // _BLOCK + 2
        arrays = {"stale": np.ones(most, np.int64), "winners": np.zeros(most, np.int64), "merits": np.zeros(most)}
        return cls(variables=np.zeros(count, np.int64), homes=np.full(count, most - 1), **arrays)

    def is_used(self, search: hlc.Search) -> bool:
        """The first call must come at the root."""
        if self.count < 0:
            self.count = 0
            if len(search.open_variables()) >= _FEWEST:
                for x in search.open_variables():
                    self.homes[x] = -1
                size = 0
                for x in range(len(self.homes)):
                    if self.homes[x] < 0:
                        self.variables[size], self.homes[x] = x, size // _BLOCK
                        size += 1
                self.variables, self.count = self.variables[:size], (size + _BLOCK - 1) // _BLOCK
        return self.count > 0

    def members(self, block: int) -> hlc.Ints:
        return self.variables[_BLOCK * block : min(_BLOCK * (block + 1), len(self.variables))]

    def touch(self, x: int) -> None:
        self.stale[self.homes[x]] = 1

    def touch_changed(self, search: hlc.Search) -> None:
        for i in range(search.changed_count() if self.count > 0 else 0):
            self.touch(search.changed(i))

    def touch_all(self) -> None:
        self.stale[:] = 1
