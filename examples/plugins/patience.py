"""A how much: hlc solve FILE --plugin patience.py --consistency poac --how-much patience:steps=10"""

import hlc_plugin as hlc


class Patience(hlc.HowMuch):
    """Stop after some steps in a row that remove nothing."""

    name = "patience"
    parameters = ("steps",)
    steps: int = 5
    prunings: int
    last_useful: int

    def start(self, search):
        self.prunings = search.prunings()
        self.last_useful = 0

    def should_continue(self, search):
        if search.prunings() != self.prunings:
            self.prunings = search.prunings()
            self.last_useful = search.steps
        return search.steps - self.last_useful < self.steps


@hlc.hookimpl
def hlc_how_much():
    return [Patience]
