"""Fixed doses."""

import hlc_plugin as hlc
from hlc_hooks import papers


class Fixpoint(hlc.HowMuch):
    """Until nothing more is removed."""

    name = "fixpoint"


class HalfQueue(hlc.HowMuch):
    """Stop after half of the q targets."""

    name = "half-queue"
    paper = papers.PREPEAK
    share: float = 0.5

    def should_continue(self, search: hlc.Search) -> bool:
        return search.steps < self.share * search.target_count


class Capped(hlc.HowMuch):
    """Stop after half of the q targets, or at q/2 times the cost of the last GAC call."""

    name = "capped"
    paper = papers.PREPEAK
    parameters = ("share",)
    share: float = 0.5
    deadline: float

    def start(self, search: hlc.Search) -> None:
        self.deadline = search.effort() + self.share * search.target_count * search.gac_cost

    def should_continue(self, search: hlc.Search) -> bool:
        return search.steps < self.share * search.target_count and search.effort() < self.deadline
