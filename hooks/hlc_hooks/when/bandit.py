"""A multi-armed bandit at each depth."""

import math
from typing import Any

import numpy as np

import hlc_plugin as hlc
from hlc_hooks import papers
from hlc_hooks.settings import require


class Bandit(hlc.When):
    """At each depth, UCB1 chooses between GAC alone and the rules that share this policy, by the cost of subtrees.

    Arm 0 is GAC; the rules take the next arms in the order in which they ask at the root, where none fires. A
    refutation belongs to the subtree of the choice above it, and gets the same arm. A restart ends all subtrees.
    """

    name = "bandit"
    paper = papers.BANDITS
    parameters = ("exploration", "most_arms")
    exploration: float = 2.0
    most_arms: int = 8

    arms: int = 1
    #: The rule of each arm from 1.
    rules: hlc.Ints
    # By depth: the arm in force (-1 before the choice), the clock at the choice, and the dearest subtree so far.
    chosen: hlc.Ints
    began: hlc.Ints
    greatest: hlc.Ints
    deepest: int
    # By depth and arm.
    pulls: hlc.Ints
    rewards: hlc.Floats

    def setup(self, network: hlc.Network) -> None:
        require(self, "exploration", 0 <= self.exploration < math.inf, "0 or more")
        require(self, "most_arms", 2 <= self.most_arms <= 64, "from 2 to 64")
        depths = network.max_depth + 1
        self.rules, self.chosen = np.full(self.most_arms, -1), np.full(depths, -1)
        self.began, self.greatest = np.zeros((2, depths), np.int64)
        self.pulls, self.rewards = np.zeros(depths * self.most_arms, np.int64), np.zeros(depths * self.most_arms)

    def should_enforce(self, search: hlc.Search) -> bool:
        depth = search.depth
        if search.nodes == 0 and self.arms < self.most_arms:
            self.rules[self.arms] = search.rule
            self.arms += 1
        if depth == 0:
            return False
        if self.chosen[depth] < 0:
            self.chosen[depth], self.began[depth] = self._best_arm(depth), search.effort()
            self.deepest = max(self.deepest, depth)
        return self.rules[self.chosen[depth]] == search.rule

    def _best_arm(self, depth: int) -> int:
        at, total = depth * self.most_arms, 0
        for arm in range(self.arms):
            if self.pulls[at + arm] == 0:
                return arm
            total += self.pulls[at + arm]
        best, highest = 0, -1.0
        for arm in range(self.arms):
            pulls = self.pulls[at + arm]
            bound = self.rewards[at + arm] / pulls + math.sqrt(self.exploration * math.log(total) / pulls)
            if bound > highest:
                best, highest = arm, bound
        return best

    def _reward(self, search: hlc.Search, depth: int) -> None:
        if self.chosen[depth] >= 0:
            at, cost = depth * self.most_arms + self.chosen[depth], search.effort() - self.began[depth]
            self.greatest[depth] = max(self.greatest[depth], cost, 1)
            self.pulls[at] += 1
            self.rewards[at] += 1 - cost / self.greatest[depth]
            self.chosen[depth] = -1

    def on_refute(self, search: hlc.Search, variable: int) -> None:
        self._reward(search, search.depth)

    def on_restart(self, search: hlc.Search) -> None:
        for depth in range(1, self.deepest + 1):
            self._reward(search, depth)
        self.deepest = 0

    def report(self) -> dict[str, Any]:
        return {"pulls": np.asarray(self.pulls).reshape(-1, self.most_arms).sum(axis=0)[: self.arms].tolist()}
