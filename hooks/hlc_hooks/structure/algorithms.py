"""PerTuple and AllSol (Karakashian, 2013): two ways to keep only the tuples that occur in a solution of a cluster."""

import numpy as np

import hlc_plugin as hlc
from hlc_hooks.structure.subproblem import Subproblem

# How a search, or an algorithm, ended.
FOUND, EXHAUSTED, INTERRUPTED = range(3)
MINIMAL, INCONSISTENT = FOUND, EXHAUSTED


class Minimiser(hlc.Struct):
    """Both algorithms work on an arc-consistent subproblem, and leave their deletions in it."""

    problem: Subproblem
    #: The effort at which the algorithm is interrupted.
    deadline: float
    #: The tuples seen in a solution, laid out like the live ones.
    marks: hlc.Ints
    # The decisions in force, and the length of the undo log before each.
    chosen: hlc.Ints
    slots: hlc.Ints
    floors: hlc.Ints
    # For dangles: the open variables of each relation and the relations of each variable that are not yet peeled.
    arities: hlc.Ints
    degrees: hlc.Ints
    peeled: hlc.Ints
    #: The slots of the tuple that PerTuple is trying.
    tried: hlc.Ints

    @classmethod
    def of(cls, problem: Subproblem) -> "Minimiser":
        variables = len(problem.variables)
        lengths = dict.fromkeys(("chosen", "slots", "floors", "degrees", "peeled", "tried"), variables)
        lengths |= {"marks": len(problem.words), "arities": len(problem.relations)}
        return cls(problem=problem, **{name: np.zeros(length, np.int64) for name, length in lengths.items()})

    def per_tuple(self, search: hlc.Search) -> int:
        """Search for one solution with each tuple that no solution has had yet. Deletions hold if it is interrupted."""
        problem = self.problem
        self._clear_marks()
        for r in range(problem.relation_count):
            for at in range(problem.live_at[r], problem.live_at[r + 1]):
                while problem.words[at] & ~self.marks[at]:
                    t = 64 * (at - problem.live_at[r]) + hlc.lowest_bit(problem.words[at] & ~self.marks[at])
                    outcome = self._extend(search, r, t)
                    if outcome == INTERRUPTED:
                        return INTERRUPTED
                    if outcome == EXHAUSTED:
                        self._delete_tried(search, r)
                        if not problem.propagate(search):
                            return INCONSISTENT
        return MINIMAL

    def _extend(self, search: hlc.Search, r: int, t: int) -> int:
        problem = self.problem
        floor, first = problem.log_top, problem.arc_at[r]
        for arc in range(first, problem.arc_at[r + 1]):
            self.tried[arc - first] = problem.slot_in(arc, t)
            search.work += problem.words[problem.arc_variable[arc]]
            problem.assign(problem.arc_variable[arc], self.tried[arc - first])
        outcome = self._explore(search, False)
        problem.undo(floor)
        return outcome

    def _delete_tried(self, search: hlc.Search, r: int) -> None:
        """Delete every tuple whose projection on the cluster is the one that was tried."""
        problem = self.problem
        first, end = problem.arc_at[r], problem.arc_at[r + 1]
        search.work += len(problem.live(r)) * (end - first)
        for k in range(len(problem.live(r))):
            tuples = -1
            for arc in range(first, end):
                tuples &= problem.matching(arc, self.tried[arc - first])[k]
            problem.delete(r, k, tuples)

    def all_solutions(self, search: hlc.Search) -> int:
        """One search marks the tuples of all solutions, and the others go. If it is interrupted, nothing does."""
        problem = self.problem
        self._clear_marks()
        floor = problem.log_top
        outcome = self._explore(search, True)
        problem.undo(floor)
        if outcome == INTERRUPTED:
            return INTERRUPTED
        for r in range(problem.relation_count):
            for k in range(len(problem.live(r))):
                problem.delete(r, k, ~self.marks[problem.live_at[r] + k])
        return MINIMAL if problem.propagate(search) else INCONSISTENT

    def _clear_marks(self) -> None:
        self.marks[: self.problem.live_at[self.problem.relation_count]] = 0

    def _explore(self, search: hlc.Search, exhaustive: bool) -> int:
        """Binary branching with arc consistency, until the first solution or, if `exhaustive`, the last."""
        problem, depth = self.problem, 0
        first, end = problem.live_at[0], problem.live_at[problem.relation_count]
        while True:
            consistent = problem.propagate(search)
            if problem.overflowed or not search.spend(10) or search.effort() >= self.deadline:
                return INTERRUPTED
            if consistent and (not exhaustive or self._has_unmarked(search, first, end)):
                v = self._branching_variable(search)
                if v >= 0:
                    slot = self._any_slot(search, v)
                    self.chosen[depth], self.slots[depth], self.floors[depth] = v, slot, problem.log_top
                    depth += 1
                    problem.assign(v, slot)
                    continue
                search.work += (end - first) >> 1
                for at in range(first, end):
                    self.marks[at] |= problem.words[at]
                if not exhaustive:
                    return FOUND
            if depth == 0:
                return EXHAUSTED
            depth -= 1
            problem.undo(self.floors[depth])
            problem.refute(self.chosen[depth], self.slots[depth])

    def _has_unmarked(self, search: hlc.Search, first: int, end: int) -> bool:
        at = first
        while at < end and self.problem.words[at] & ~self.marks[at] == 0:
            at += 1
        search.work += (at - first) >> 1
        return at < end

    def _any_slot(self, search: hlc.Search, v: int) -> int:
        """At random, so that solutions differ and each marks many new tuples."""
        skipped = search.random(self.problem.words[v])
        for k, word in enumerate(self.problem.domain(v)):
            if skipped < hlc.popcount(word):
                rest = word
                for _ in range(skipped):
                    rest = hlc.drop_lowest(rest)
                return 64 * k + hlc.lowest_bit(rest)
            skipped -= hlc.popcount(word)
        return -1

    def _branching_variable(self, search: hlc.Search) -> int:
        """By dom/wdeg among those that do not dangle; -1 if all do, when every live tuple extends to a solution."""
        problem = self.problem
        self._peel_dangles(search)
        best, best_merit = -1, 0.0
        for v in range(problem.variable_count):
            if self.degrees[v] > 1:
                weight = 0
                for arc in problem.arcs_of(v):
                    r = problem.arc_relation[arc]
                    weight += problem.weights[problem.relations[r]] if self.arities[r] > 1 else 0
                search.work += len(problem.arcs_of(v)) >> 1
                if weight > best_merit * problem.words[v]:
                    best, best_merit = v, weight / problem.words[v]
        return best

    def _peel_dangles(self, search: hlc.Search) -> None:
        """Peel off each relation that shares at most one open variable with the rest: arc consistency solves those."""
        problem, arities, degrees = self.problem, self.arities, self.degrees
        arities[: problem.relation_count] = 0
        work = problem.variable_count + (problem.relation_count >> 3)
        for v in range(problem.variable_count):
            if problem.words[v] > 1:
                for arc in problem.arcs_of(v):
                    arities[problem.arc_relation[arc]] += 1
                work += len(problem.arcs_of(v))
        top = 0
        for v in range(problem.variable_count):
            degree = 0
            if problem.words[v] > 1:
                for arc in problem.arcs_of(v):
                    degree += arities[problem.arc_relation[arc]] > 1
            degrees[v] = degree
            if degree == 1:
                self.peeled[top] = v
                top += 1
        while top:
            top -= 1
            v = self.peeled[top]
            degrees[v] = 0
            work += len(problem.arcs_of(v))
            for arc in problem.arcs_of(v):
                r = problem.arc_relation[arc]
                if arities[r] > 1:
                    arities[r] -= 1
                    for other in range(problem.arc_at[r], problem.arc_at[r + 1] if arities[r] == 1 else 0):
                        w = problem.arc_variable[other]
                        if degrees[w] > 1:
                            degrees[w] -= 1
                            if degrees[w] == 1:
                                self.peeled[top] = w
                                top += 1
        search.work += work
