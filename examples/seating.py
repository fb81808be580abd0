"""A python-constraint script: seat six guests at a round table. Only the solver is new."""

from constraint import AllDifferentConstraint, Problem

from hlc_adapters.python_constraint import HLCSolver

GUESTS = ["host", "painter", "pilot", "poet", "judge", "doctor"]


def adjacent(a, b):
    return abs(a - b) in (1, len(GUESTS) - 1)


def seating(solver=None):
    problem = Problem(solver)
    problem.addVariables(GUESTS, range(len(GUESTS)))
    problem.addConstraint(AllDifferentConstraint())
    problem.addConstraint(lambda seat: seat == 0, ["host"])
    problem.addConstraint(adjacent, ["painter", "poet"])
    problem.addConstraint(lambda a, b: not adjacent(a, b), ["host", "judge"])
    problem.addConstraint(lambda a, b: abs(a - b) == len(GUESTS) // 2, ["host", "doctor"])
    return problem


if __name__ == "__main__":
    for solution in seating(HLCSolver(strategy="prepeak")).getSolutionIter():
        print(", ".join(sorted(GUESTS, key=solution.get)))
