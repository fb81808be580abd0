"""Variable orders that learn from failures."""

from itertools import chain

import numpy as np

import hlc_plugin as hlc
from hlc_hooks.ordering.blocks import Blocks

WEIGHTS, REFINED, HISTORY, PICK, FAILURE_RATE = range(5)
ARMS = ("weights", "ca.cd", "chs", "pick/dom", "frba")

#: Scores start at this much for each constraint, so that an order is dom/deg until it has learnt something.
_INITIAL = [[1.0], [1e-12], [1e-4], [1e-12]]
_UNTRIED = 1e-6


class Learner(hlc.VariableOrder):
    """Keeps the scores of all the orders, whichever is in use, so that a change of order loses nothing."""

    parameters = ("learns_from_probes",)
    learns_from_probes: bool = False
    arm: int
    count: int
    #: A row of `count` scores for each order but the failure rate.
    scores: hlc.Floats
    # Conflict history: a moving average for each constraint; a variable's score is the sum over its constraints.
    history: hlc.Floats
    failed_at: hlc.Ints
    step: float = 0.1
    conflicts: int
    # Failure rate: the assignments of each variable, those that failed at once, and when the last did.
    tries: hlc.Floats
    misses: hlc.Floats
    missed_at: hlc.Ints
    #: Breaks ties; under seed 0 it is the model's order.
    ranks: hlc.Ints
    blocks: Blocks

    def setup(self, network: hlc.Network) -> None:
        count = self.count = network.variable_count
        degrees = np.bincount(np.fromiter(chain.from_iterable(network.scopes), np.int64), minlength=count)
        self.scores, self.blocks = np.array(_INITIAL) * (degrees + 1e-3), Blocks.of(count)
        self.history, self.failed_at = np.zeros(network.constraint_count), np.zeros(network.constraint_count, np.int64)
        self.tries, self.misses, self.missed_at = np.ones(count), np.full(count, 0.5), np.zeros(count, np.int64)
        self.ranks = np.random.default_rng(network.seed).permutation(count) if network.seed else np.arange(count)

    def on_assign(self, search: hlc.Search, variable: int) -> None:
        self.tries[variable] += 1

    def on_refute(self, search: hlc.Search, variable: int) -> None:
        self.blocks.touch_changed(search)

    def on_restart(self, search: hlc.Search) -> None:
        self.blocks.touch_all()

    def on_failure(self, search: hlc.Search, constraint: int) -> None:
        if search.probing and not self.learns_from_probes:
            return
        self.conflicts += 1
        scope, unfixed = search.scope(constraint), 0
        reward = 1 / (self.conflicts - self.failed_at[constraint] + 1)
        change = self.step * (reward - self.history[constraint])
        self.history[constraint] += change
        self.failed_at[constraint] = self.conflicts
        self.step = max(self.step - 1e-6, 0.06)
        for x in scope:
            unfixed += search.is_open(x)
            self.scores[HISTORY * self.count + x] += change
            self.blocks.touch(x)
        for x in scope:
            if search.is_open(x):
                self.scores[WEIGHTS * self.count + x] += 1
                self.scores[REFINED * self.count + x] += 1 / (unfixed * (0.5 if x == search.wiped else search.size(x)))
        removed, changed = 0.0, search.changed_count()
        for i in range(changed):
            removed += search.size_before(i) - search.size(search.changed(i))
        for i in range(changed):
            x = search.changed(i)
            self.scores[PICK * self.count + x] += (search.size_before(i) - search.size(x)) / removed
        self.blocks.touch_changed(search)
        search.work += 3 * (len(scope) + changed)
        if search.variable >= 0 and not search.refuting and not search.probing:
            self.misses[search.variable] += 1
            self.missed_at[search.variable] = self.conflicts

    def _merit(self, search: hlc.Search, x: int) -> float:
        if self.arm == FAILURE_RATE:
            return (self.misses[x] / self.tries[x] + 1 / (self.conflicts - self.missed_at[x] + 1)) / search.size(x)
        score = self.scores[self.arm * self.count + x]
        return score if self.arm == REFINED and score > _UNTRIED else score / search.size(x)

    def _best(self, search: hlc.Search, variables: hlc.Ints) -> int:
        best, best_merit = -1, -1.0
        search.work += len(variables)
        for x in variables:
            if not search.is_fixed(x):
                merit = self._merit(search, x)
                if merit >= best_merit and (merit > best_merit or self.ranks[x] < self.ranks[best]):
                    best, best_merit = x, merit
        return best

    def select(self, search: hlc.Search) -> int:
        return self.best_variable(search)

    def best_variable(self, search: hlc.Search) -> int:
        blocks = self.blocks
        if not blocks.is_used(search):
            return self._best(search, search.open_variables())
        blocks.touch_changed(search)
        best, best_merit = -1, -1.0
        search.work += blocks.count >> 1
        for block in range(blocks.count):
            # Search does not ask at every level, so a winner may have been fixed unseen.
            if blocks.stale[block] or (blocks.merits[block] > best_merit and search.is_fixed(blocks.winners[block])):
                x = blocks.winners[block] = self._best(search, blocks.members(block))
                blocks.stale[block], blocks.merits[block] = 0, self._merit(search, x) if x >= 0 else -1.0
            if blocks.merits[block] > best_merit:
                best, best_merit = blocks.winners[block], blocks.merits[block]
        return best


class RefinedWeights(Learner):
    """wdeg-ca.cd: a failure weighs on each open variable by the inverse of the current arity and of its domain size."""

    name = "ca.cd"
    paper = "Wattez, Lecoutre, Paparrizou and Tabary, 2019"
    arm: int = REFINED


class Chs(Learner):
    """Conflict-history search: constraints weigh more the more recently and often they fail."""

    name = "chs"
    paper = "Habet and Terrioux, 2019"
    arm: int = HISTORY


class PickOnDom(Learner):
    """A failure weighs on each variable by its share of the values that the failed propagation removed."""

    name = "pick/dom"
    paper = "Audemard, Lecoutre and Prud'homme, 2023"
    arm: int = PICK


class FailureRate(Learner):
    """The share of a variable's assignments that failed at once, with a bonus for a recent one."""

    name = "frba"
    paper = "Li, Yin and Li, 2021"
    arm: int = FAILURE_RATE
