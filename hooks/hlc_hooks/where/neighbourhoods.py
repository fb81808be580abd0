"""The neighbours of a variable, found when they are asked for: one long constraint makes too many pairs to list."""

from itertools import chain

import numpy as np

import hlc_plugin as hlc


class Neighbourhood(hlc.Struct):
    """A variable and those that share a constraint with it, in the model as written or in the network."""

    # The model's constraints, since lowering may have cut one into pieces that only helpers join.
    scope_at: hlc.Ints
    scopes: hlc.Ints
    incident_at: hlc.Ints
    incident: hlc.Ints
    # The first `count` members are those whose mark is `mark`.
    members: hlc.Ints
    count: int
    marks: hlc.Ints
    mark: int

    @classmethod
    def of(cls, network: hlc.Network) -> "Neighbourhood":
        listed = []
        for constraint in network.model.constraints:
            listed.append([variable.index for variable in constraint.scope])
            if not len(listed) & 255:
                network.tick()
        arities, scopes = np.fromiter(map(len, listed), np.int64), np.fromiter(chain.from_iterable(listed), np.int64)
        order = np.argsort(scopes, kind="stable")
        members, marks = np.zeros((2, network.variable_count), np.int64)
        return cls(
            scope_at=np.append(0, np.cumsum(arities)),
            scopes=scopes,
            incident_at=np.searchsorted(scopes[order], np.arange(network.variable_count + 1)),
            incident=np.repeat(np.arange(len(listed)), arities)[order],
            members=members,
            marks=marks,
        )

    def holds(self, x: int) -> bool:
        return self.marks[x] == self.mark

    def admit(self, x: int) -> None:
        if not self.holds(x):
            self.marks[x], self.members[self.count] = self.mark, x
            self.count += 1

    def centre(self, search: hlc.Search, x: int) -> None:
        """Become the neighbourhood of x."""
        self.mark, self.count = self.mark + 1, 0
        self.admit(x)
        for c in self.incident[self.incident_at[x] : self.incident_at[x + 1]]:
            search.work += self.scope_at[c + 1] - self.scope_at[c]
            for y in self.scopes[self.scope_at[c] : self.scope_at[c + 1]]:
                self.admit(y)
        for c in search.constraints_of(x):
            search.work += len(search.scope(c))
            for y in search.scope(c):
                self.admit(y)
