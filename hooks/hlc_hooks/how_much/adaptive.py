"""The dose of APOAC."""

import math
from typing import Any

import numpy as np

import hlc_plugin as hlc
from hlc_hooks import papers
from hlc_hooks.settings import require

# While learning, the limit grows when the rank is above the first share of it, and shrinks below the second.
_HIGH_RANK, _LOW_RANK = 0.75, 0.5


def _volume(search: hlc.Search) -> float:
    volume = 0.0
    for x in search.open_variables():
        volume += math.log2(search.size(x))
        search.work += 2
    return volume


class Adaptive(hlc.HowMuch):
    """Learn after how many steps the pruning dies down, and stop there.

    The first `learning` calls of each `cycle` note the rank of the last step that cut the volume, the sum of
    log2 |domain|, by the share `drop`; a wipeout is such a cut. The other calls stop at a percentile of those ranks.
    """

    name = "adaptive"
    paper = papers.ADAPTIVE_SINGLETONS
    parameters = ("cycle", "learning", "drop", "percentile", "growth", "shrinkage")
    cycle: int = 100
    learning: int = 10
    drop: float = 0.05
    percentile: int = 70
    growth: float = 1.2
    shrinkage: float = 0.8

    #: The calls that this cycle has finished.
    calls: int
    #: The most steps of a learning call (maxK), and of any other (k).
    learning_limit: float
    cutoff: int
    #: The ranks of this cycle, in rising order.
    ranks: hlc.Ints
    # In a learning call: the latest step that cut the volume, the volume, and `prunings` when that was measured.
    rank: int
    volume: float
    prunings: int

    def setup(self, network: hlc.Network) -> None:
        require(self, "learning", 1 <= self.learning <= min(self.cycle, 1 << 16), "from 1 to the cycle, at most 65536")
        require(self, "drop", 0 <= self.drop <= 1, "from 0 to 1")
        require(self, "percentile", 1 <= self.percentile <= 100, "from 1 to 100")
        require(self, "growth", self.growth >= 1, "1 or more")
        require(self, "shrinkage", 0 < self.shrinkage <= 1, "above 0 and at most 1")
        self.learning_limit, self.ranks = len(network.model.variables), np.zeros(self.learning, np.int64)

    def start(self, search: hlc.Search) -> None:
        if self.calls < self.learning:
            self.rank, self.volume, self.prunings = 0, _volume(search), search.prunings()

    def should_continue(self, search: hlc.Search) -> bool:
        if self.calls >= self.learning:
            return search.steps < self.cutoff
        if search.prunings() != self.prunings:
            volume = _volume(search)
            if volume <= (1 - self.drop) * self.volume:
                self.rank = search.steps
            self.volume, self.prunings = volume, search.prunings()
        return search.steps < self.learning_limit

    def on_outcome(self, search: hlc.Search, outcome: int) -> None:
        if self.calls < self.learning:
            self._learn(search.steps if outcome == hlc.WIPEOUT else self.rank)
        self.calls += 1
        if self.calls == self.learning:
            self.cutoff = self.ranks[(self.percentile * self.learning + 99) // 100 - 1]
        if self.calls == self.cycle:
            self.calls, self.learning_limit = 0, max(2 * self.cutoff, 2)

    def _learn(self, rank: int) -> None:
        at = self.calls
        while at and self.ranks[at - 1] > rank:
            self.ranks[at] = self.ranks[at - 1]
            at -= 1
        self.ranks[at] = rank
        if rank > _HIGH_RANK * self.learning_limit:
            self.learning_limit *= self.growth
        elif rank < _LOW_RANK * self.learning_limit:
            self.learning_limit *= self.shrinkage

    def report(self) -> dict[str, Any]:
        return {"cutoff": self.cutoff}
