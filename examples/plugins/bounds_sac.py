"""A consistency, and a strategy that uses it: hlc solve FILE --plugin bounds_sac.py --strategy shave-on-peaks"""

import hlc_plugin as hlc


def passes(search, x, value):
    consistent = search.probe(x, value)
    search.pop()
    return consistent


class BoundsSac(hlc.Consistency):
    """Singleton arc consistency on the smallest and the largest value only."""

    name = "bounds-sac"

    def revise(self, search, x):
        while not passes(search, x, search.min(x)):
            if not (search.set_min(x, search.min(x) + 1) and search.propagate()):
                return False
        while not passes(search, x, search.max(x)):
            if not (search.set_max(x, search.max(x) - 1) and search.propagate()):
                return False
        return True


@hlc.hookimpl
def hlc_consistencies():
    return [BoundsSac]


@hlc.hookimpl
def hlc_strategies():
    return [hlc.Strategy("shave-on-peaks", [hlc.Rule(BoundsSac, when="prepeak")], "Shave when search thrashes.")]
