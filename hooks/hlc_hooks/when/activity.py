"""Policies that make a constraint's revision strong after it has been active."""

import numpy as np

import hlc_plugin as hlc
from hlc_hooks import papers
from hlc_hooks.consistencies.overlaps import overlapping_tables
from hlc_hooks.settings import require


class AfterWipeout(hlc.When):
    """Go strong on the l revisions of a constraint that follow its wipeout.

    `on` limits that to the tables that share two variables with another (`overlapping`), or to the other constraints
    (`lone`).
    """

    name = "after-wipeout"
    paper = papers.ADAPTIVE_PROPAGATION
    grain = "revision"
    parameters = ("l", "on")
    l: int = 1  # noqa: E741 (the paper's name)
    on: str = "all"

    #: The least outcome that counts as activity.
    trigger: int = hlc.WIPEOUT
    # The strong revisions that activity earns each constraint, and those that it has left.
    earned: hlc.Ints
    left: hlc.Ints

    def setup(self, network: hlc.Network) -> None:
        require(self, "l", self.l >= 1, "1 or more")
        require(self, "on", self.on in ("all", "overlapping", "lone"), "all, overlapping or lone")
        self.earned = np.full(network.constraint_count, 0 if self.on == "overlapping" else self.l)
        if self.on != "all":
            self.earned[overlapping_tables(network)] = 0 if self.on == "lone" else self.l
        self.left = np.zeros(network.constraint_count, np.int64)

    def on_revision(self, search: hlc.Search, constraint: int, outcome: int) -> None:
        active = outcome >= self.trigger
        self.left[constraint] = self.earned[constraint] if active else max(self.left[constraint] - 1, 0)

    def should_enforce(self, search: hlc.Search) -> bool:
        return self.left[search.constraint] > 0


class AfterDeletion(AfterWipeout):
    """Go strong on the l revisions of a constraint that follow one in which it removed a value."""

    name = "after-deletion"
    trigger: int = hlc.FILTERING
