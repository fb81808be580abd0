"""Enforce a consistency where it is cheaper than the failures that it may save."""

import numpy as np

import hlc_plugin as hlc

#: The weight of the latest observation in a moving average.
_RECENCY = 0.25


class Payback(hlc.When):
    """At the root, and at a depth whose failed subtrees have lately cost more than a call of the consistency does."""

    name = "payback"
    parameters = ("ratio",)
    #: A subtree must cost this many calls.
    ratio: float = 1.0

    began: hlc.Ints
    subtree_costs: hlc.Floats
    mean_cost: float

    def setup(self, network: hlc.Network) -> None:
        self.began, self.subtree_costs = np.zeros(network.max_depth + 1, np.int64), np.zeros(network.max_depth + 1)

    def _now(self, search: hlc.Search) -> int:
        """The effort of search alone: strong calls below a node must not make more of them look worthwhile."""
        return search.effort() - search.hlc_effort

    def on_assign(self, search: hlc.Search, variable: int) -> None:
        self.began[search.depth] = self._now(search)

    def on_backtrack(self, search: hlc.Search) -> None:
        cost = self._now(search) - self.began[search.depth]
        self.subtree_costs[search.depth] += _RECENCY * (cost - self.subtree_costs[search.depth])

    def is_worth_it(self, search: hlc.Search) -> bool:
        return not search.refuting and self.subtree_costs[search.depth] > self.ratio * self.mean_cost

    def should_enforce(self, search: hlc.Search) -> bool:
        return search.nodes == 0 or self.is_worth_it(search)

    def learn(self, search: hlc.Search, outcome: int) -> None:
        self.mean_cost += (_RECENCY if self.mean_cost else 1.0) * (search.call_cost - self.mean_cost)
        if outcome == hlc.WIPEOUT:
            # The subtree that was saved goes unmeasured, so its estimate fades until search looks again.
            self.subtree_costs[search.depth] *= 1 - _RECENCY / 4

    def on_outcome(self, search: hlc.Search, outcome: int) -> None:
        self.learn(search, outcome)
