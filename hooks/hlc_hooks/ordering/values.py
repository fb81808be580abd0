"""Value orders."""

import numpy as np

import hlc_plugin as hlc


class Smallest(hlc.ValueOrder):
    """The smallest value."""

    name = "min"

    def select(self, search: hlc.Search, variable: int) -> int:
        return search.min(variable)


class Largest(hlc.ValueOrder):
    """The largest value."""

    name = "max"

    def select(self, search: hlc.Search, variable: int) -> int:
        return search.max(variable)


def random_value(search: hlc.Search, x: int) -> int:
    rank = search.random(search.size(x))
    for k in range(search.word_count(x)):
        word = search.word(x, k)
        if rank < hlc.popcount(word):
            for _ in range(rank):
                word = hlc.drop_lowest(word)
            return search.value_at(x, 64 * k + hlc.lowest_bit(word))
        rank -= hlc.popcount(word)
    return search.min(x) + rank


class RandomValue(hlc.ValueOrder):
    """A seeded random value."""

    name = "random"

    def select(self, search: hlc.Search, variable: int) -> int:
        return random_value(search, variable)


class Saved(hlc.ValueOrder):
    """The value in the best solution so far, and otherwise the smallest."""

    name = "saved"
    paper = "Demirović, Chu and Stuckey, 2018"

    def select(self, search: hlc.Search, variable: int) -> int:
        return search.best[variable] if _has_best(search, variable) else search.min(variable)


def _has_best(search: hlc.Search, x: int) -> bool:
    return search.solutions > 0 and search.objective >= 0 and search.contains(x, search.best[x])


SMALLEST, LARGEST, RANDOM, PROGRESS = range(4)

#: What each run takes, in turn.
_CYCLE = (SMALLEST, PROGRESS, SMALLEST, RANDOM, PROGRESS, LARGEST, PROGRESS)


class Varied(hlc.ValueOrder):
    """The value in the best solution so far; else, by turns at restarts, the smallest, largest, random or last held."""

    name = "varied"
    paper = "after Pipatsrisawat and Darwiche, 2007"
    parameters = ()
    mode: int
    follows_best: bool = True
    held: hlc.Ints

    def setup(self, network: hlc.Network) -> None:
        self.held = np.full(network.variable_count, hlc.NO_VALUE)

    def on_restart(self, search: hlc.Search) -> None:
        self.mode = _CYCLE[search.restarts % len(_CYCLE)]
        self.follows_best = search.restarts % 4 != 0

    def select(self, search: hlc.Search, variable: int) -> int:
        for i in range(search.changed_count() if search.depth else 0):
            x = search.changed(i)
            self.held[x] = search.min(x) if search.is_fixed(x) else self.held[x]
        if variable == search.objective:
            return search.min(variable)
        if self.follows_best and _has_best(search, variable):
            return search.best[variable]
        if self.mode == PROGRESS and search.contains(variable, self.held[variable]):
            return self.held[variable]
        if self.mode == RANDOM:
            return random_value(search, variable)
        return search.max(variable) if self.mode == LARGEST else search.min(variable)
