"""Targets at one revision of one constraint."""

import numpy as np

import hlc_plugin as hlc
from hlc_hooks import papers


class Scope(hlc.Where):
    """The open variables of the constraint under revision; or that constraint, for a consistency on constraints."""

    name = "scope"
    paper = papers.ADAPTIVE_PROPAGATION
    grain = "revision"
    parameters = ()
    gives_constraints: bool

    def aim(self, targets: str) -> bool:
        self.gives_constraints = targets == "constraints"
        return targets in ("variables", "constraints")

    def select(self, search: hlc.Search) -> None:
        if self.gives_constraints:
            search.add_target(search.constraint)
            return
        for x in search.scope(search.constraint):
            if not search.is_fixed(x):
                search.add_target(x)


class Touched(hlc.Where):
    """The variables that the constraint hit when it last had an effect: the one it wiped out, or those it filtered."""

    name = "touched"
    paper = papers.ADAPTIVE_PROPAGATION
    grain = "revision"
    parameters = ()
    #: A flag for each variable of each scope.
    hit: hlc.Ints
    # Probes move `changed_at` without removing anything, so after a strong revision sizes tell what it hit:
    # the constraint whose revision is strong, and the least size that leaves each of its variables unhit.
    strong: int = -1
    sizes: hlc.Ints

    def setup(self, network: hlc.Network) -> None:
        self.hit = np.zeros(sum(map(len, network.scopes)), np.int64)
        self.sizes = np.zeros(network.variable_count, np.int64)

    def on_revision(self, search: hlc.Search, constraint: int, outcome: int) -> None:
        if outcome != hlc.NO_EFFECT:
            wiped = _wiped(search, constraint) if outcome == hlc.WIPEOUT else -1
            for column, x in enumerate(search.scope(constraint)):
                if wiped >= 0:
                    hit = x == wiped
                elif constraint == self.strong:
                    hit = search.size(x) < self.sizes[x]
                else:
                    hit = search.changed_at[x] > search.revision_start
                self.hit[search.scope_at[constraint] + column] = hit
        self.strong = -1

    def select(self, search: hlc.Search) -> None:
        self.strong = search.constraint
        for column, x in enumerate(search.scope(search.constraint)):
            self.sizes[x] = search.size(x) + (search.changed_at[x] > search.revision_start)
            if self.hit[search.scope_at[search.constraint] + column] and not search.is_fixed(x):
                search.add_target(x)


def _wiped(search: hlc.Search, constraint: int) -> int:
    """The variable that a failed revision emptied.

    A propagator that finds no valid tuple fails without naming one. Revising variable by variable would have emptied
    the first that is open; failing that, take the one that was fixed last, which backtracking opens first.
    """
    first_open = latest = -1
    for x in search.scope(constraint):
        if x == search.wiped:
            return x
        if first_open < 0 and not search.is_fixed(x):
            first_open = x
        if latest < 0 or search.changed_at[x] > search.changed_at[latest]:
            latest = x
    return first_open if first_open >= 0 else latest
