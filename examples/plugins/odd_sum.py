"""A propagator, which a PyCSP3 model names with `Adhoc("odd-sum", list=x)`: hlc solve FILE --plugin odd_sum.py"""

import hlc_plugin as hlc
from hlc_plugin.model import evaluate


class OddSum(hlc.Propagator):
    """The terms add up to an odd number. Once all but one are fixed, that one keeps the values that fit."""

    name = handles = "odd-sum"
    event = hlc.FIXED
    variables: hlc.Ints

    @classmethod
    def check(cls, constraint, values):
        return sum(evaluate(term, values) for term in constraint.arguments["list"]) % 2 == 1

    @classmethod
    def lower(cls, constraint, network):
        variables = network.indices(constraint.arguments["list"])
        network.post(cls(variables=variables), variables)

    def propagate(self, search):
        search.spend(len(self.variables))
        total, last = 0, -1
        for x in self.variables:
            if search.is_fixed(x):
                total += search.min(x) & 1
            elif last >= 0:
                return True
            else:
                last = x
        if last < 0:
            return total & 1 == 1
        value = search.min(last)
        while value != hlc.NO_VALUE:
            if (total + value) & 1 == 0 and not search.remove(last, value):
                return False
            value = search.next_value(last, value)
        return True


@hlc.hookimpl
def hlc_propagators():
    return [OddSum]
