"""Some of the open variables."""

import math

import numpy as np

import hlc_plugin as hlc
from hlc_hooks.consistencies.overlaps import overlapping_tables
from hlc_hooks.settings import require
from hlc_hooks.where.everywhere import dom_wdeg, sort_targets
from hlc_hooks.where.neighbourhoods import Neighbourhood


class NearDecision(hlc.Where):
    """The open neighbours of the latest decision's variable, and that variable, by dom/wdeg; at the root, all."""

    name = "neighbourhood"
    neighbourhood: Neighbourhood
    keys: hlc.Floats

    def setup(self, network: hlc.Network) -> None:
        self.neighbourhood, self.keys = Neighbourhood.of(network), np.zeros(network.variable_count)

    def select(self, search: hlc.Search) -> None:
        if search.variable >= 0:
            self.neighbourhood.centre(search, search.variable)
        for x in search.refresh_degrees():
            if search.variable < 0 or self.neighbourhood.holds(x):
                self.keys[x] = dom_wdeg(search, x)
                search.add_target(x)
        sort_targets(search, self.keys)


class Weighted(hlc.Where):
    """The open variables of greatest weighted degree: a share of them, or `count` if that is set."""

    name = "weighted"
    share: float = 0.1
    count: int = 0
    keys: hlc.Floats

    def setup(self, network: hlc.Network) -> None:
        require(self, "share", 0 < self.share <= 1, "above 0 and at most 1")
        require(self, "count", self.count >= 0, "0 or more")
        self.keys = np.zeros(network.variable_count)

    def select(self, search: hlc.Search) -> None:
        for x in search.refresh_degrees():
            self.keys[x] = -search.wdeg(x)
            search.add_target(x)
        sort_targets(search, self.keys)
        wanted = self.count if self.count else math.ceil(self.share * search.target_count)
        search.target_count = min(search.target_count, wanted)


class Lone(hlc.Where):
    """The open variables of the constraints that maxRPWC cannot strengthen, as they overlap no table; by dom/wdeg."""

    name = "lone"
    is_lone: hlc.Ints
    keys: hlc.Floats

    def setup(self, network: hlc.Network) -> None:
        lone = np.setdiff1d(np.arange(network.constraint_count), overlapping_tables(network))
        self.is_lone, self.keys = np.zeros(network.variable_count, np.int64), np.zeros(network.variable_count)
        self.is_lone[[x for c in lone.tolist() for x in network.scopes[c]]] = 1

    def select(self, search: hlc.Search) -> None:
        for x in search.refresh_degrees():
            if self.is_lone[x]:
                self.keys[x] = dom_wdeg(search, x)
                search.add_target(x)
        sort_targets(search, self.keys)
