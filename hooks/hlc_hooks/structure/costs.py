"""Measures what AllSol and PerTuple cost on the clusters of an instance, with the features of each cluster."""

import random
from typing import Any, NamedTuple

import numpy as np

import hlc_plugin as hlc
from hlc_hooks.structure.algorithms import INTERRUPTED
from hlc_hooks.structure.features import COUNT, DUAL, INCIDENCE, LINKAGE, PRIMAL, SIZES, Features
from hlc_hooks.structure.minimality import Minimality
from hlc_hooks.structure.portfolio import ALLSOL, PERTUPLE


class Sample(NamedTuple):
    features: list[float]
    #: Seconds' worth of work; None if the algorithm did not finish.
    allsol: float | None
    pertuple: float | None


class _Stopwatch(Minimality):
    """Runs both algorithms on a sample of the clusters, and filters nothing."""

    name = "stopwatch"
    wanted: int = 0
    features: Features
    #: Each cluster's row in `values` and `costs`, or -1.
    rows: hlc.Ints
    values: hlc.Floats
    costs: hlc.Ints

    def setup(self, network: hlc.Network) -> None:
        super().setup(network)
        chosen = random.Random(network.seed).sample(range(self.sets.count), min(self.wanted, self.sets.count))
        rows = np.full(self.sets.count, -1, np.int64)
        rows[chosen] = np.arange(len(chosen))
        self.rows, self.features = rows, Features.of(self.problem)
        self.values, self.costs = np.zeros(len(chosen) * COUNT), np.zeros(2 * len(chosen), np.int64)

    def revise(self, search: hlc.Search, target: int) -> bool:
        problem, minimiser, row = self.problem, self.minimiser, self.rows[target]
        for label in range(2 if row >= 0 else 0):
            problem.load(search, self.sets.members(target))
            if problem.relation_count == 0 or not problem.propagate(search):
                break
            if label == 0:
                for group in (SIZES, LINKAGE, DUAL, INCIDENCE, PRIMAL):
                    self.features.compute(search, group, self.values[row * COUNT : (row + 1) * COUNT])
            problem.weights[: len(problem.weights)] = 1  # neither may profit from what the other learnt
            began = search.effort()
            minimiser.deadline = began + self.seconds * hlc.WORK_PER_SECOND
            outcome = minimiser.all_solutions(search) if label == ALLSOL else minimiser.per_tuple(search)
            self.costs[2 * row + label] = -1 if outcome == INTERRUPTED else 1 + search.effort() - began
        return True

    def report(self) -> dict[str, Any]:
        samples = []
        measured = np.asarray(self.costs).reshape(-1, 2).tolist()
        for values, costs in zip(np.asarray(self.values).reshape(-1, COUNT), measured):
            if all(costs):
                seconds = [None if cost < 0 else cost / hlc.WORK_PER_SECOND for cost in costs]
                samples.append(Sample(values.tolist(), seconds[ALLSOL], seconds[PERTUPLE]))
        return {"samples": samples}


def measure(source: Any, clusters: int, seconds: float, seed: int = 0, jit: bool = True) -> list[Sample]:
    """Samples of up to this many clusters at the root, after GAC. Each algorithm gets `seconds` of work on each."""
    rule = hlc.Rule(_Stopwatch(wanted=clusters, seconds=seconds), "root", "clusters")
    result = hlc.solve(source, strategy=[rule], search="plain", node_limit=0, solutions=1, seed=seed, jit=jit)
    if result.stats["stopped_by"] == "interrupt":
        raise KeyboardInterrupt
    return result.stats["parts"].get(_Stopwatch.name, {}).get("samples", [])
