"""Variable orders that learn from failures, and a bandit that chooses among them at each restart."""

import math
from typing import Any

import numpy as np

import hlc_plugin as hlc

WDEG, REFINED, HISTORY, PICK, FAILURE_RATE = range(5)
_ARMS = ("dom/wdeg", "ca.cd", "chs", "pick/dom", "frba")


class Learner(hlc.VariableOrder):
    """Keeps the scores of all the orders, whichever is in use, so that a change of order loses nothing."""

    parameters = ()
    arm: int
    refined: hlc.Floats
    picks: hlc.Floats
    # Conflict history: a moving average for each constraint, and its sum over each variable's constraints.
    history: hlc.Floats
    history_sums: hlc.Floats
    failed_at: hlc.Ints
    step: float = 0.1
    conflicts: int
    # Failure rate: the assignments of each variable, those that failed at once, and when the last did.
    tries: hlc.Floats
    misses: hlc.Floats
    missed_at: hlc.Ints
    #: Breaks ties; under seed 0 it is the model's order until the first restart.
    ranks: hlc.Ints

    def setup(self, network: hlc.Network) -> None:
        count = network.variable_count
        degrees = np.bincount([x for scope in network.scopes for x in scope], minlength=count).astype(float)
        self.refined, self.picks, self.history_sums = 1e-9 * degrees, 1e-9 * degrees, 1e-4 * degrees
        self.history, self.failed_at = np.zeros(network.constraint_count), np.zeros(network.constraint_count, np.int64)
        self.tries, self.misses, self.missed_at = np.ones(count), np.full(count, 0.5), np.zeros(count, np.int64)
        self.ranks = np.random.default_rng(network.seed).permutation(count) if network.seed else np.arange(count)

    def on_assign(self, search: hlc.Search, variable: int) -> None:
        self.tries[variable] += 1

    def on_failure(self, search: hlc.Search, constraint: int) -> None:
        self.conflicts += 1
        scope, unfixed = search.scope(constraint), 0
        reward = 1 / (self.conflicts - self.failed_at[constraint] + 1)
        change = self.step * (reward - self.history[constraint])
        self.history[constraint] += change
        self.failed_at[constraint] = self.conflicts
        self.step = max(self.step - 1e-6, 0.06)
        for x in scope:
            unfixed += search.is_open(x)
            self.history_sums[x] += change
        for x in scope:
            if search.is_open(x):
                self.refined[x] += 1 / (unfixed * (0.5 if x == search.wiped else search.size(x)))
        removed, changed = 0.0, search.changed_count()
        for i in range(changed):
            removed += search.size_before(i) - search.size(search.changed(i))
        for i in range(changed):
            self.picks[search.changed(i)] += (search.size_before(i) - search.size(search.changed(i))) / removed
        search.work += 3 * (len(scope) + changed)
        if search.variable >= 0 and not search.refuting and not search.probing:
            self.misses[search.variable] += 1
            self.missed_at[search.variable] = self.conflicts

    def select(self, search: hlc.Search) -> int:
        arm = self.arm
        scores = self.refined if arm == REFINED else self.picks if arm == PICK else self.history_sums
        best, best_merit, best_size = -1, -1.0, 1.0
        for x in search.refresh_degrees() if arm == WDEG else search.open_variables():
            size = float(search.size(x))
            if arm == WDEG:
                merit = float(search.wdeg(x))
            elif arm == FAILURE_RATE:
                merit = self.misses[x] / self.tries[x] + 1 / (self.conflicts - self.missed_at[x] + 1)
            else:
                merit = scores[x]
                if arm == REFINED and merit > 1e-5:
                    size = 1.0
            if merit * best_size >= best_merit * size:
                if best < 0 or merit * best_size > best_merit * size or self.ranks[x] < self.ranks[best]:
                    best, best_merit, best_size = x, merit, size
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


class Mixed(Learner):
    """A bandit picks dom/wdeg, ca.cd, chs, pick/dom or frba for each run, by how much of the tree its runs refute."""

    name = "mixed"
    paper = "after Wattez, Koriche, Lecoutre, Paparrizou and Tabary, 2020"
    runs: hlc.Floats
    #: For each order, a moving average of how deep its failures lie, in bits of the choices above them.
    depths: hlc.Floats
    bits: hlc.Floats
    total: float
    leaves: int

    def setup(self, network: hlc.Network) -> None:
        super().setup(network)
        self.runs, self.depths = np.zeros((2, len(_ARMS)))
        self.bits = np.zeros(network.max_depth + 1)

    def on_assign(self, search: hlc.Search, variable: int) -> None:
        self.tries[variable] += 1
        size = search.size_before(0) if search.changed_count() and search.word_count(variable) else 2
        self.bits[search.depth] = self.bits[search.depth - 1] + math.log2(size)

    def on_refute(self, search: hlc.Search, variable: int) -> None:
        self.total += self.bits[search.depth]
        self.leaves += 1

    def on_restart(self, search: hlc.Search) -> None:
        if self.leaves < 10:
            return
        self.runs[self.arm] += 1
        self.depths[self.arm] += (self.total / self.leaves - self.depths[self.arm]) / min(self.runs[self.arm], 3.0)
        self.total, self.leaves = 0.0, 0
        self.arm = search.random(len(self.runs))
        if search.random(2):
            for arm in range(len(self.runs)):
                if self.depths[arm] < self.depths[self.arm]:
                    self.arm = arm

    def report(self) -> dict[str, Any]:
        return {f"{name} runs": int(runs) for name, runs in zip(_ARMS, self.runs) if runs}
