"""Value orders."""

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
        if search.solutions and search.objective >= 0 and search.contains(variable, search.best[variable]):
            return search.best[variable]
        return search.min(variable)
