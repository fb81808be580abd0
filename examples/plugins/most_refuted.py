"""A variable order: hlc solve FILE --plugin most_refuted.py --order most-refuted"""

import numpy as np

import hlc_plugin as hlc


class MostRefuted(hlc.VariableOrder):
    """The variable whose decisions were refuted most often, for the size of its domain."""

    name = "most-refuted"
    refutations: hlc.Floats

    def setup(self, network):
        self.refutations = np.ones(network.variable_count)

    def on_refute(self, search, variable):
        self.refutations[variable] += 1

    def select(self, search):
        best, best_score = -1, 0.0
        for x in search.open_variables():
            score = self.refutations[x] / search.size(x)
            if score > best_score:
                best, best_score = x, score
        return best


@hlc.hookimpl
def hlc_variable_orders():
    return [MostRefuted]
