"""PrePeak."""

from typing import Any

import numpy as np

import hlc_plugin as hlc
from hlc_hooks import papers
from hlc_hooks.settings import require


class PrePeak(hlc.When):
    """When the backtracks to one depth reach a threshold, enforce down to that depth for as long as it wipes out.

    Depth counts assignments, under binary branching too, where a refutation gets GAC alone. A restart ends the
    current variable's turn and keeps the counts.
    """

    name = "prepeak"
    paper = papers.PREPEAK
    parameters = ("wipeout_ratio", "filtering_ratio", "neither_ratio", "warmup")
    wipeout_ratio: float = 1.2**-1
    filtering_ratio: float = 1.2**2
    neither_ratio: float = 1.2**3
    #: The backtracks after which the first peak sets the threshold; -1 is the paper's n².
    warmup: int = -1

    counts: hlc.Ints
    deepest: int
    #: 0 until the first peak.
    threshold: float
    peak_depth: int
    # Whether the consistency ran, and filtered, for any value of the current variable.
    enforced: bool
    filtered: bool

    def setup(self, network: hlc.Network) -> None:
        for name in ("wipeout_ratio", "filtering_ratio", "neither_ratio"):
            require(self, name, getattr(self, name) > 0, "above 0")
        self.counts = np.zeros(network.max_depth + 1, np.int64)
        if self.warmup < 0:
            self.warmup = len(network.model.variables) ** 2

    def on_backtrack(self, search: hlc.Search) -> None:
        if self.enforced:
            # Below 1 every count is a peak anyway, and a threshold that fell on would take as long to recover.
            self.threshold = max(self.threshold * self.wipeout_ratio, 1.0)
            self.enforced = self.filtered = False
        self.counts[search.depth] += 1
        self.deepest = max(self.deepest, search.depth)
        if self.threshold:
            if self.counts[search.depth] >= self.threshold:
                self.peak_depth = search.depth
        elif search.backtracks >= self.warmup:
            for depth in range(1, self.deepest + 1):
                if self.counts[depth] > self.threshold:
                    self.threshold, self.peak_depth = self.counts[depth], depth

    def should_enforce(self, search: hlc.Search) -> bool:
        return 0 < search.depth <= self.peak_depth and not search.refuting

    def on_outcome(self, search: hlc.Search, outcome: int) -> None:
        self.enforced = True
        self.filtered = self.filtered or outcome != hlc.NO_EFFECT
        if outcome != hlc.WIPEOUT:
            self.threshold *= self.filtering_ratio if self.filtered else self.neither_ratio
            self.counts[: self.deepest + 1] = 0
            self.peak_depth = self.deepest = 0
            self.enforced = self.filtered = False

    def on_restart(self, search: hlc.Search) -> None:
        self.enforced = self.filtered = False

    def report(self) -> dict[str, Any]:
        return {"threshold": round(self.threshold, 2)}
