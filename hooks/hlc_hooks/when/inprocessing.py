"""A fixed share of the effort."""

import hlc_plugin as hlc
from hlc_hooks.settings import require


class Inprocessing(hlc.When):
    """Whenever the rule has used less than a share of the effort so far."""

    name = "inprocessing"
    paper = "Wotzlaw et al., 2013"
    parameters = ("share",)
    share: float = 0.1
    #: The clock when search began; the CPU clock also holds the time that loading took.
    began: int = -1
    used: int

    def setup(self, network: hlc.Network) -> None:
        require(self, "share", 0 <= self.share <= 1, "from 0 to 1")

    def should_enforce(self, search: hlc.Search) -> bool:
        now = search.effort()
        if self.began < 0:
            self.began = max(now - search.gac_cost - search.hlc_effort, 0)
        return self.used < self.share * (now - self.began)

    def on_outcome(self, search: hlc.Search, outcome: int) -> None:
        self.used += search.call_cost
