"""The portfolio paper's 73 features of a cluster, computed natively and a group at a time."""

import math

import numpy as np

import hlc_plugin as hlc
from hlc_hooks.structure.subproblem import Subproblem


def _five(name: str) -> list[str]:
    return [f"{name} {summary}" for summary in ("mean", "variation", "min", "max", "entropy")]


def _graph(name: str, *measures: str) -> list[str]:
    return [f"{name} density", *[item for measure in measures for item in _five(f"{name} {measure}")]]


NAMES = [
    *("variables", "relations", "tuples total", *_five("tuples"), "domain total", *_five("domain")),
    *(*_five("arity"), *_five("tightness")),
    *("linkage log mean", *_five("linkage")),
    *_graph("dual", "degree", "eccentricity", "clustering"),
    *_graph("incidence", "degree", "eccentricity"),
    *_graph("primal", "degree", "eccentricity", "clustering"),
]

# Where each group starts. The graphs of a cluster never change; the first two groups follow the domains.
SIZES, LINKAGE, DUAL, INCIDENCE, PRIMAL, COUNT = 0, 24, 30, 46, 57, 73

#: Linkage and the measures of vertices are taken on this many tuples or vertices, evenly spaced.
SAMPLE = 24


def group_of(feature: int) -> int:
    if feature < DUAL:
        return SIZES if feature < LINKAGE else LINKAGE
    return DUAL if feature < INCIDENCE else INCIDENCE if feature < PRIMAL else PRIMAL


def _summarise(data: hlc.Floats, out: hlc.Floats, at: int) -> float:
    """Write the mean, coefficient of variation, least, greatest, and entropy of the shares; return the total."""
    out[at : at + 5] = 0.0
    total = squares = logs = 0.0
    least, greatest = math.inf, 0.0
    for item in data:
        total, squares, least, greatest = total + item, squares + item * item, min(least, item), max(greatest, item)
        logs += item * math.log2(item) if item > 0 else 0.0
    if total > 0:
        mean = total / len(data)
        out[at], out[at + 1] = mean, math.sqrt(max(squares / len(data) - mean * mean, 0.0)) / mean
        out[at + 2], out[at + 3], out[at + 4] = least, greatest, max(math.log2(total) - logs / total, 0.0)
    return total


class Features(hlc.Struct):
    """A vertex of the incidence graph is a variable v, or the number of variables plus a relation r."""

    problem: Subproblem
    data: hlc.Floats
    distances: hlc.Ints
    frontier: hlc.Ints
    near: hlc.Ints
    stamps: hlc.Ints
    stamp: int

    @classmethod
    def of(cls, problem: Subproblem) -> "Features":
        vertices = len(problem.variables) + len(problem.relations)
        arrays = {name: np.zeros(vertices, np.int64) for name in ("distances", "frontier", "near", "stamps")}
        return cls(problem=problem, data=np.zeros(vertices + 3 * SAMPLE), **arrays)

    def compute(self, search: hlc.Search, group: int, out: hlc.Floats) -> None:
        """Write one group of features of the loaded, arc-consistent subproblem to its places in `out`."""
        variables, relations = self.problem.variable_count, self.problem.relation_count
        if group == SIZES:
            self._sizes(search, out)
        elif group == LINKAGE:
            self._linkage(search, out)
        elif group == INCIDENCE:
            self._incidence(search, out)
        else:
            first, count = (variables, relations) if group == DUAL else (0, variables)
            self._one_side(search, first, count, out[group : group + 16])

    def _tuples(self, r: int) -> int:
        count = 0
        for word in self.problem.live(r):
            count += hlc.popcount(word)
        return count

    def _sizes(self, search: hlc.Search, out: hlc.Floats) -> None:
        problem, data = self.problem, self.data
        variables, relations = problem.variable_count, problem.relation_count
        search.spend(30 * relations + 8 * variables + problem.live_at[relations])
        out[0], out[1] = variables, relations
        for r in range(relations):
            data[r] = self._tuples(r)
        out[2] = _summarise(data[:relations], out, 3)
        for r in range(relations):
            for x in problem.table(r).scope:
                data[r] /= search.size(x)
            data[r] = max(1.0 - data[r], 0.0)
        _summarise(data[:relations], out, 19)
        for v in range(variables):
            data[v] = problem.words[v]
        out[8] = _summarise(data[:variables], out, 9)
        for r in range(relations):
            data[r] = problem.arc_at[r + 1] - problem.arc_at[r]
        _summarise(data[:relations], out, 14)

    def _linkage(self, search: hlc.Search, out: hlc.Floats) -> None:
        problem = self.problem
        count = SAMPLE if problem.relation_count else 0
        for i in range(count):
            r = i * problem.relation_count // count
            live = problem.live(r)
            k = i * len(live) // count
            while live[k] == 0:
                k = (k + 1) % len(live)
            t = 64 * k + (hlc.lowest_bit(live[k]) if i & 1 else hlc.highest_bit(live[k]))
            self.data[i] = self._linkage_of(search, r, t)
        _summarise(self.data[:count], out, LINKAGE + 1)
        out[LINKAGE] = math.log10(max(out[LINKAGE + 1], 1e-30))

    def _linkage_of(self, search: hlc.Search, r: int, t: int) -> float:
        """The least, over the overlapping relations, of their matching tuples over their other domains' product."""
        problem, slots, least = self.problem, self.distances, 1.0
        slots[: problem.variable_count] = -1
        for arc in range(problem.arc_at[r], problem.arc_at[r + 1]):
            slots[problem.arc_variable[arc]] = problem.slot_in(arc, t)
        for vertex in self.frontier[: self._neighbours(search, problem.variable_count + r, self.frontier)]:
            other, matches = vertex - problem.variable_count, 0.0
            first, end = problem.arc_at[other], problem.arc_at[other + 1]
            search.spend(4 + len(problem.live(other)) * (end - first))
            for k, word in enumerate(problem.live(other)):
                tuples = word
                for arc in range(first, end):
                    if slots[problem.arc_variable[arc]] >= 0:
                        tuples &= problem.matching(arc, slots[problem.arc_variable[arc]])[k]
                matches += hlc.popcount(tuples)
            for x in problem.table(other).scope:
                matches /= search.size(x)
            for arc in range(first, end):
                if slots[problem.arc_variable[arc]] >= 0:
                    matches *= search.size(problem.variables[problem.arc_variable[arc]])
            least = min(least, matches)
        return least

    def _degree(self, vertex: int) -> int:
        problem = self.problem
        r = vertex - problem.variable_count
        return len(problem.arcs_of(vertex)) if r < 0 else problem.arc_at[r + 1] - problem.arc_at[r]

    def _across(self, vertex: int, i: int) -> int:
        """The i-th neighbour in the incidence graph."""
        problem = self.problem
        r = vertex - problem.variable_count
        if r < 0:
            return problem.variable_count + problem.arc_relation[problem.arcs_of(vertex)[i]]
        return problem.arc_variable[problem.arc_at[r] + i]

    def _neighbours(self, search: hlc.Search, vertex: int, out: hlc.Ints) -> int:
        """List a variable's neighbours in the primal graph, or a relation's in the dual graph; return their number."""
        self.stamp += 1
        self.stamps[vertex], count = self.stamp, 0
        for i in range(self._degree(vertex)):
            middle = self._across(vertex, i)
            search.work += 1 + self._degree(middle)
            for j in range(self._degree(middle)):
                other = self._across(middle, j)
                if self.stamps[other] != self.stamp:
                    self.stamps[other], out[count] = self.stamp, other
                    count += 1
        return count

    def _eccentricity(self, search: hlc.Search, vertex: int) -> int:
        """In the vertex's component of the incidence graph. It leaves `distances` filled."""
        problem, distances, frontier = self.problem, self.distances, self.frontier
        vertices = problem.variable_count + problem.relation_count
        search.spend(vertices + 2 * problem.arc_at[problem.relation_count])
        distances[:vertices] = -1
        distances[vertex], frontier[0], head, tail = 0, vertex, 0, 1
        while head < tail:
            reached = frontier[head]
            head += 1
            for i in range(self._degree(reached)):
                other = self._across(reached, i)
                if distances[other] < 0:
                    distances[other], frontier[tail] = distances[reached] + 1, other
                    tail += 1
        return distances[frontier[tail - 1]]

    def _incidence(self, search: hlc.Search, out: hlc.Floats) -> None:
        problem, data = self.problem, self.data
        vertices = problem.variable_count + problem.relation_count
        for vertex in range(vertices):
            data[vertex] = self._degree(vertex)
        ends = _summarise(data[:vertices], out, INCIDENCE + 1)
        out[INCIDENCE] = ends / max(2 * problem.variable_count * problem.relation_count, 1)
        count = min(vertices, SAMPLE)
        for i in range(count):
            data[i] = self._eccentricity(search, i * vertices // count)
        _summarise(data[:count], out, INCIDENCE + 6)

    def _one_side(self, search: hlc.Search, first: int, vertices: int, out: hlc.Floats) -> None:
        """The primal or the dual graph: two steps in the incidence graph are one step there."""
        data, count = self.data, min(vertices, SAMPLE)
        for i in range(count):
            vertex = first + i * vertices // count
            data[SAMPLE + i] = self._eccentricity(search, vertex) // 2
            degree = self._neighbours(search, vertex, self.near)
            looked, linked = min(degree, SAMPLE), 0
            for j in range(looked):
                found = self._neighbours(search, self.near[j * degree // looked], self.frontier)
                for other in self.frontier[:found]:
                    linked += self.distances[other] == 2
            data[i], data[2 * SAMPLE + i] = degree, linked / max(looked * (degree - 1), 1)
        for measure in range(3):
            _summarise(data[measure * SAMPLE : measure * SAMPLE + count], out, 1 + 5 * measure)
        out[0] = out[1] / max(vertices - 1, 1)
