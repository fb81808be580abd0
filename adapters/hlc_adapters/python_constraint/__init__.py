"""A solver for python-constraint 1.4 and python-constraint2: `Problem(HLCSolver())`."""

from hlc_adapters.python_constraint.solver import HLCSolver, LimitReached

__all__ = ["HLCSolver", "LimitReached"]
