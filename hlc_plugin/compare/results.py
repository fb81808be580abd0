"""The runs in an output folder, and what they add up to."""

import os
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from hlc_plugin.compare import store
from hlc_plugin.compare.verdicts import Disagreement, Run, judge

VIRTUAL_BEST = "virtual best"

#: With fewer instances that tell two solvers apart, no test is made.
LEAST_PAIRS = 10

_COLUMNS = (
    *("instance", "solver", "status", "seconds", "family", "seed", "solved", "par2", "objective", "cpu_seconds"),
    *("memory_mb", "note", "disagreement", "time_limit", "sha256", "log"),
)
_COUNTERS = ("nodes", "backtracks", "work", "hlc_calls", "hlc_wipeouts", "hlc_filtered")


class Score(NamedTuple):
    """One line of a summary. PAR2 is the mean time of a run, where an unsolved one counts as twice the limit."""

    solver: str
    runs: int
    solved: int
    par2: float
    #: Runs that ended in ERROR or were shown wrong.
    errors: int


class PairedTest(NamedTuple):
    """Wilcoxon's signed-rank test on the PAR2 of two solvers by instance; `p` has Holm's correction."""

    first: str
    second: str
    first_faster: int
    second_faster: int
    p: float
    #: The solver that the ranks favour.
    ahead: str


class Results:
    """The current runs of a folder.

    Summaries compare like with like. They cover the instances and seeds that every solver of the last command has
    run, and each solver in the folder that has run all of those.
    """

    def __init__(self, folder: Path, runs: list[Run], asked: dict[str, bool], time_limit: float, memory: int) -> None:
        self.folder, self.time_limit, self.memory_limit = folder, time_limit, memory
        #: One dictionary a run: the stored columns, with `par2`, `wrong` and `disagreement`.
        self.runs = runs
        by_instance, cells = defaultdict(list), defaultdict(set)
        for run in runs:
            by_instance[run["instance"]].append(run)
            cells[run["solver"]].add((run["instance"], run["seed"]))
        self.disagreements: list[Disagreement] = [found for group in by_instance.values() for found in judge(group)]
        common = set.intersection(*[cells[name] for name in asked if asked[name]])
        #: The solvers that the summaries cover.
        self.solvers = [name for name in asked if common and common <= cells[name]]
        self._left_out = [name for name in asked if cells[name] and name not in self.solvers]
        self._cells: dict[tuple[str, int], list[Run]] = defaultdict(list)
        for run in runs:
            run["par2"] = run["seconds"] if run["solved"] else 2 * time_limit
            run["compared"] = run["solver"] in self.solvers and (run["instance"], run["seed"]) in common
            if run["compared"]:
                self._cells[run["instance"], run["seed"]].append(run)

    @property
    def families(self) -> list[str]:
        return sorted({cell[0]["family"] for cell in self._cells.values()}, key=lambda name: (name.lower(), name))

    def summary(self, family: str | None = None) -> list[Score]:
        """A score for each solver, in the order of `solvers`, and last that of the virtual best."""
        cells = [cell for cell in self._cells.values() if family in (None, cell[0]["family"])]
        if not cells:
            return []
        best = [min(cell, key=lambda run: run["par2"]) for cell in cells]
        scores = [_score(name, runs) for name, runs in zip(self.solvers, zip(*cells))]
        return [*scores, _score(VIRTUAL_BEST, best)._replace(errors=0)]

    @property
    def outcome(self) -> str:
        """The result in a sentence."""
        if not self._cells:
            return "No instance has been run by every solver yet."
        *scores, best = self.summary()
        first, *others = sorted(scores, key=lambda score: (-score.solved, score.par2))
        unit = "instance" if len({seed for _, seed in self._cells}) == 1 else "run"
        text = f"{first.solver} solved {first.solved} of {first.runs} {unit}{'s' * (first.runs != 1)}"
        text += f" within {self.time_limit:g} s (PAR2 {first.par2:.2f} s)"
        if not others or not best.solved:
            return f"No solver solved anything within {self.time_limit:g} s." if others else f"{text}."
        second = others[0]
        relation = "as did" if second.solved == first.solved else f"against {second.solved} for"
        return f"{text}, {relation} {second.solver} (PAR2 {second.par2:.2f} s); the virtual best solved {best.solved}."

    @property
    def caveats(self) -> list[str]:
        """What a reader should know before trusting the summaries."""
        notes = []
        if outside := sum(not run["compared"] for run in self.runs):
            solvers = f", among them all those of {', '.join(self._left_out)}" * bool(self._left_out)
            notes.append(f"The summaries leave out {outside} run{'s' * (outside > 1)} that some solver lacks{solvers}.")
        compared = [run for run in self.runs if run["compared"]]
        if len({run["definition"]["versions"]["source"] for run in compared if not run["definition"]["peer"]}) > 1:
            notes.append("Our solvers were run with different versions of the source; name them all to update them.")
        if len(processors := {run["machine"]["cpu"] for run in compared if run["machine"]}) > 1:
            notes.append(f"The times come from different processors: {'; '.join(sorted(processors))}.")
        return notes

    @cached_property
    def tests(self) -> list[PairedTest]:
        """A test for each two solvers that differ on enough instances. The seeds of an instance are averaged."""
        by_instance = defaultdict(list)
        for (instance, _), cell in self._cells.items():
            by_instance[instance].append([run["par2"] for run in cell])
        means = [[fmean(column) for column in zip(*rows)] for rows in by_instance.values()]
        tests = []
        for (i, first), (j, second) in combinations(enumerate(self.solvers), 2):
            gaps = [row[i] - row[j] for row in means if row[i] != row[j]]
            if len(gaps) >= LEAST_PAIRS:
                tests.append(_paired_test(first, second, gaps))
        tests.sort(key=lambda test: test.p)
        floor = 0.0
        for place, test in enumerate(tests):
            floor = min(max(floor, test.p * (len(tests) - place)), 1.0)
            tests[place] = test._replace(p=floor)
        return tests

    def rows(self) -> list[dict[str, Any]]:
        """The rows of results.csv: a run's main columns, then each number among its statistics."""
        numbers = (name for run in self.runs for name, value in run["stats"].items() if isinstance(value, int | float))
        counters = [name for name in dict.fromkeys([*_COUNTERS, *numbers]) if name not in _COLUMNS]
        return [
            {name: run[name] for name in _COLUMNS} | {name: run["stats"].get(name) for name in counters}
            for run in self.runs
        ]

    @property
    def columns(self) -> list[str]:
        return list(self.rows()[0]) if self.runs else [*_COLUMNS, *_COUNTERS]

    def dataframe(self) -> Any:
        """The rows as a pandas DataFrame."""
        import pandas

        return pandas.DataFrame(self.rows(), columns=self.columns)

    def __repr__(self) -> str:
        return f"<Results of {len(self.runs)} runs: {self.outcome}>"


def _score(name: str, runs: Sequence[Run]) -> Score:
    errors = sum(run["status"] == "ERROR" or run["wrong"] for run in runs)
    return Score(name, len(runs), sum(run["solved"] for run in runs), fmean(run["par2"] for run in runs), errors)


def _paired_test(first: str, second: str, gaps: list[float]) -> PairedTest:
    from scipy.stats import rankdata, wilcoxon

    lean = sum(rank if gap > 0 else -rank for rank, gap in zip(rankdata([abs(gap) for gap in gaps]), gaps))
    wins = sum(gap < 0 for gap in gaps)
    return PairedTest(
        first, second, wins, len(gaps) - wins, float(wilcoxon(gaps).pvalue), second if lean > 0 else first
    )


def load(folder: str | os.PathLike[str]) -> Results:
    """The results that `hlc compare --out folder` has stored, even while it runs."""
    return Results(Path(folder), *store.read(Path(folder)))
