"""Neighbourhood singleton arc consistency."""

import numpy as np

import hlc_plugin as hlc
from hlc_hooks.consistencies.singleton import shave
from hlc_hooks.where.neighbourhoods import Neighbourhood


class Nsac(hlc.Consistency):
    """Neighbourhood SAC: remove a value whose assignment fails under GAC within the variable's neighbourhood.

    A probe propagates the constraints whose variables are all the probed one or its neighbours. Helpers count as
    neighbours, so a constraint that was lowered in pieces takes part whole. An interval is shaved.
    """

    name = "nsac"
    paper = "Wallace, 2015"
    parameters = ()
    needs_propagators = True
    first_helper: int
    neighbourhood: Neighbourhood
    #: The neighbourhood's mark when each constraint was last judged.
    judged: hlc.Ints
    kept: hlc.Ints

    def setup(self, network: hlc.Network) -> None:
        self.first_helper, self.neighbourhood = len(network.model.variables), Neighbourhood.of(network)
        self.judged = np.zeros(network.constraint_count, np.int64)
        self.kept = np.zeros(network.word_count, np.int64)

    def revise(self, search: hlc.Search, x: int) -> bool:
        if search.is_fixed(x):
            return True
        # One level holds the suspensions for all the probes of x; what they leave of x is carried out of it.
        search.push()
        self._confine(search, x)
        consistent = self._probe_values(search, x) if search.word_count(x) else shave(search, x)
        low, high = search.min(x), search.max(x)
        for k in range(search.word_count(x)):
            self.kept[k] = search.word(x, k)
        search.pop()
        consistent = consistent and search.set_min(x, low) and search.set_max(x, high)
        for k in range(search.word_count(x)):
            consistent = consistent and search.keep_word(x, k, self.kept[k])
        return consistent

    def _confine(self, search: hlc.Search, x: int) -> None:
        """Suspend the constraints that lead out of the neighbourhood."""
        near, i = self.neighbourhood, 0
        near.centre(search, x)
        while i < near.count:
            search.work += search.degree(near.members[i])
            for c in search.constraints_of(near.members[i]):
                if self.judged[c] != near.mark:
                    self.judged[c], inside = near.mark, True
                    search.work += len(search.scope(c))
                    for y in search.scope(c):
                        inside &= y >= self.first_helper or near.holds(y)
                    if inside:
                        for y in search.scope(c):
                            near.admit(y)
                    else:
                        search.suspend(c)
            i += 1

    def _probe_values(self, search: hlc.Search, x: int) -> bool:
        value, consistent = search.min(x), True
        while consistent and value != hlc.NO_VALUE and not search.is_fixed(x):
            passed = search.probe(x, value)
            search.pop()
            consistent = passed or (search.remove(x, value) and search.propagate())
            value = search.next_value(x, value)
        return consistent
