"""The immutable, plain-Python model: what readers build, propagators lower, and the checker judges by."""

from hlc_plugin.model.comparison import AllDifferent, AllDifferentLists, AllEqual, Lex, Ordered, Precedence
from hlc_plugin.model.connection import Channel, ChannelValue, Circuit, Element, ElementMatrix, Extremum, ExtremumArg
from hlc_plugin.model.constraint import Adhoc, Constraint, Intension, Meta, Origin
from hlc_plugin.model.counting import Cardinality, Count, NValues, Sum
from hlc_plugin.model.expressions import Call, Condition, Term, Terms, Values, evaluate, slot
from hlc_plugin.model.packing import BinPacking, Cumulative, NoOverlap
from hlc_plugin.model.problem import Model, Objective
from hlc_plugin.model.tables import STAR, Automaton, Extension, HybridExtension, Regular
from hlc_plugin.model.variables import Domain, Variable

__all__ = [
    "Adhoc",
    "AllDifferent",
    "AllDifferentLists",
    "AllEqual",
    "Automaton",
    "BinPacking",
    "Call",
    "Cardinality",
    "Channel",
    "ChannelValue",
    "Circuit",
    "Condition",
    "Constraint",
    "Count",
    "Cumulative",
    "Domain",
    "Element",
    "ElementMatrix",
    "Extension",
    "Extremum",
    "ExtremumArg",
    "HybridExtension",
    "Intension",
    "Lex",
    "Meta",
    "Model",
    "NValues",
    "NoOverlap",
    "Objective",
    "Ordered",
    "Origin",
    "Precedence",
    "Regular",
    "STAR",
    "Sum",
    "Term",
    "Terms",
    "Values",
    "Variable",
    "evaluate",
    "slot",
]
