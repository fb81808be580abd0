"""One cluster as a problem of its own: a copy of its domains and tables, with arc consistency and an undo log.

A table that reaches outside the cluster takes part with the columns that are inside, which is its projection.
"""

from collections.abc import Sequence

import numpy as np

import hlc_plugin as hlc

_MOST_UNDO_ENTRIES = 1 << 22


class Subproblem(hlc.Struct):
    """Its variables, relations and arcs (a relation's columns) are numbered from 0 by each `load`."""

    tables: list[hlc.CompactTable]
    #: Each constraint's place in `tables`, or -1; and the other way round.
    table_of: hlc.Ints
    constraint_of: hlc.Ints
    #: The words of each variable's domain; 0 for one that is in no table.
    widths: hlc.Ints
    #: Scratch for `load`, zero between calls.
    local_of: hlc.Ints
    overlap: hlc.Ints

    variable_count: int
    variables: hlc.Ints
    relation_count: int
    relations: hlc.Ints
    # The arcs of relation r are arc_at[r] to arc_at[r + 1]; `incident` lists those of each variable.
    arc_at: hlc.Ints
    arc_variable: hlc.Ints
    arc_relation: hlc.Ints
    #: The row of the table's masks for the arc's first slot.
    arc_row: hlc.Ints
    incident_at: hlc.Ints
    incident: hlc.Ints

    # All that `undo` restores is in `words`: the size of variable v at v, then the domains, then the live tuples.
    words: hlc.Ints
    domain_at: hlc.Ints
    live_at: hlc.Ints
    log: hlc.Ints
    log_top: int
    #: The log was too short, so nothing since then can be believed.
    overflowed: bool

    #: The arcs whose domain has changed since their relation was revised.
    stale: hlc.Ints
    queue: hlc.Ints
    queued: hlc.Ints
    head: int
    waiting: int
    scratch: hlc.Ints
    #: One more than the failures of each table, and the relation that failed last.
    weights: hlc.Ints
    culprit: int

    @classmethod
    def of(
        cls, network: hlc.Network, tables: dict[int, hlc.CompactTable], clusters: Sequence[Sequence[int]]
    ) -> "Subproblem":
        count, largest = len(tables), max(map(len, clusters), default=0)
        arcs = sum(len(table.scope) for table in tables.values())
        widths = np.zeros(network.variable_count, np.int64)
        for x in {x for table in tables.values() for x in table.scope}:
            widths[x] = network.slots(x).words
        words = largest + int(widths.sum()) + sum(table.width for table in tables.values())
        table_of = np.full(network.constraint_count, -1, np.int64)
        table_of[list(tables)] = np.arange(count)
        lengths = {
            ("local_of",): network.variable_count,
            ("overlap", "relations", "arc_at", "live_at", "queue", "queued"): count + 1,
            ("variables", "incident_at", "domain_at"): largest + 2,
            ("arc_variable", "arc_relation", "arc_row", "incident", "stale"): arcs,
            ("words",): words,
            # An entry goes with the loss of at least one value or tuple.
            ("log",): 2 * min(128 * words, _MOST_UNDO_ENTRIES),
            ("scratch",): max((table.width for table in tables.values()), default=0),
        }
        return cls(
            tables=list(tables.values()),
            table_of=table_of,
            widths=widths,
            constraint_of=list(tables),
            weights=np.ones(count, np.int64),
            **{name: np.zeros(length, np.int64) for names, length in lengths.items() for name in names},
        )

    def table(self, r: int) -> hlc.CompactTable:
        return self.tables[self.relations[r]]

    def live(self, r: int) -> hlc.Ints:
        return self.words[self.live_at[r] : self.live_at[r + 1]]

    def domain(self, v: int) -> hlc.Ints:
        return self.words[self.domain_at[v] : self.domain_at[v + 1]]

    def arcs_of(self, v: int) -> hlc.Ints:
        return self.incident[self.incident_at[v] : self.incident_at[v + 1]]

    def matching(self, arc: int, slot: int) -> hlc.Ints:
        """The tuples, live or not, that have this slot in the arc's column."""
        table = self.table(self.arc_relation[arc])
        at = (self.arc_row[arc] + slot) * table.width
        return table.masks[at : at + table.width]

    def slot_in(self, arc: int, t: int) -> int:
        """The slot that the live tuple t has in the arc's column."""
        for k, word in enumerate(self.domain(self.arc_variable[arc])):
            rest = word
            while rest:
                slot = 64 * k + hlc.lowest_bit(rest)
                if self.matching(arc, slot)[t >> 6] & hlc.bit(t & 63):
                    return slot
                rest = hlc.drop_lowest(rest)
        return -1

    def load(self, search: hlc.Search, cluster: hlc.Ints) -> None:
        """Copy the cluster's domains, and each table that has two or more of its variables."""
        self.variable_count, self.relation_count, self.log_top, self.overflowed = len(cluster), 0, 0, False
        self.head, self.waiting, self.culprit = 0, 0, -1
        top = len(cluster)
        for v, x in enumerate(cluster):
            self.variables[v], self.local_of[x], self.words[v], self.domain_at[v] = x, v + 1, search.size(x), top
            for k in range(self.widths[x]):
                self.words[top + k] = search.word(x, k)
            top += self.widths[x]
            search.work += 3 + 2 * search.degree(x)
            for constraint in search.constraints_of(x):
                index = self.table_of[constraint]
                if index >= 0:
                    self.overlap[index] += 1
                    if self.overlap[index] == 2:
                        self.relations[self.relation_count] = index
                        self.relation_count += 1
        self.domain_at[len(cluster)] = top
        self._load_relations(search, top)
        for x in cluster:
            self.local_of[x] = 0
            for constraint in search.constraints_of(x):
                if self.table_of[constraint] >= 0:
                    self.overlap[self.table_of[constraint]] = 0

    def _load_relations(self, search: hlc.Search, first_word: int) -> None:
        arcs, top = 0, first_word
        self.incident_at[: self.variable_count + 2] = 0
        for r in range(self.relation_count):
            table = self.table(r)
            self.arc_at[r], self.live_at[r], self.queued[r] = arcs, top, 0
            for k in range(table.width):
                self.words[top + k] = table.live[k]
            top += table.width
            for column, x in enumerate(table.scope):
                v = self.local_of[x] - 1
                if v >= 0:
                    self.arc_variable[arcs], self.arc_relation[arcs], self.arc_row[arcs] = v, r, table.first[column]
                    self.stale[arcs] = search.size(x) != table.seen_sizes[column]
                    self.incident_at[v + 2] += 1
                    arcs += 1
            self._enqueue(r)
        self.arc_at[self.relation_count], self.live_at[self.relation_count] = arcs, top
        for v in range(self.variable_count):
            self.incident_at[v + 2] += self.incident_at[v + 1]
        for arc in range(arcs):
            v = self.arc_variable[arc]
            self.incident[self.incident_at[v + 1]] = arc
            self.incident_at[v + 1] += 1
        search.work += 4 * arcs + top

    def _set(self, at: int, word: int) -> None:
        if self.log_top == len(self.log):
            self.overflowed = True
        else:
            self.log[self.log_top], self.log[self.log_top + 1] = at, self.words[at]
            self.log_top += 2
        self.words[at] = word

    def undo(self, floor: int) -> None:
        while self.log_top > floor:
            self.log_top -= 2
            self.words[self.log[self.log_top]] = self.log[self.log_top + 1]

    def _enqueue(self, r: int) -> None:
        if self.queued[r] == 0:
            at = self.head + self.waiting
            self.queue[at - self.relation_count if at >= self.relation_count else at] = r
            self.queued[r] = 1
            self.waiting += 1

    def _keep(self, v: int, k: int, mask: int, cause: int) -> None:
        """Keep these slots of word k, and queue the variable's relations but for that of the arc `cause`."""
        at = self.domain_at[v] + k
        lost = self.words[at] & ~mask
        if lost:
            self._set(at, self.words[at] & mask)
            self._set(v, self.words[v] - hlc.popcount(lost))
            for arc in self.arcs_of(v):
                if arc != cause:
                    self.stale[arc] = 1
                    self._enqueue(self.arc_relation[arc])

    def assign(self, v: int, slot: int) -> None:
        for k in range(len(self.domain(v))):
            self._keep(v, k, hlc.bit(slot & 63) if k == slot >> 6 else 0, -1)

    def refute(self, v: int, slot: int) -> None:
        self._keep(v, slot >> 6, ~hlc.bit(slot & 63), -1)

    def delete(self, r: int, k: int, tuples: int) -> None:
        """Drop these tuples of word k."""
        at = self.live_at[r] + k
        if self.words[at] & tuples:
            self._set(at, self.words[at] & ~tuples)
            self._enqueue(r)
            self.queued[r] = 2

    def distrust(self) -> None:
        """After `load`: the tables may have lost tuples that the domains do not yet reflect."""
        self.queued[: self.relation_count] = 2

    def propagate(self, search: hlc.Search) -> bool:
        """Arc consistency within the cluster; False on a wipeout."""
        consistent = True
        while self.waiting:
            r = self.queue[self.head]
            self.head = 0 if self.head + 1 == self.relation_count else self.head + 1
            self.waiting -= 1
            lost_tuples, self.queued[r] = self.queued[r] == 2, 0
            if consistent and not self._revise(search, r, lost_tuples):
                consistent, self.culprit = False, r
                self.weights[self.relations[r]] += 1
            self.stale[self.arc_at[r] : self.arc_at[r + 1]] = 0
        return consistent

    def _revise(self, search: hlc.Search, r: int, lost_tuples: bool) -> bool:
        changes, only = 2 * int(lost_tuples), -1
        search.work += 4
        for arc in range(self.arc_at[r], self.arc_at[r + 1]):
            if self.stale[arc] and self._drop_invalid(search, r, arc):
                changes, only = changes + 1, arc
        if changes == 0:
            return True
        left = 0
        for word in self.live(r):
            left |= word
        if left == 0:
            return False
        for arc in range(self.arc_at[r], self.arc_at[r + 1]):
            if self.words[self.arc_variable[arc]] > 1 and (changes > 1 or arc != only):
                self._drop_unsupported(search, r, arc)
        return True

    def _drop_invalid(self, search: hlc.Search, r: int, arc: int) -> bool:
        table, v, live, scratch = self.table(r), self.arc_variable[arc], self.live(r), self.scratch
        width, masks = table.width, table.masks
        search.work += 2 + self.words[v] * (1 + (width >> 1))
        scratch[:width] = 0
        for k, word in enumerate(self.domain(v)):
            rest = word
            while rest:
                at = (self.arc_row[arc] + 64 * k + hlc.lowest_bit(rest)) * width
                rest = hlc.drop_lowest(rest)
                for i in range(width):
                    scratch[i] |= masks[at + i]
        changed = False
        for i in range(width):
            if live[i] & ~scratch[i]:
                self._set(self.live_at[r] + i, live[i] & scratch[i])
                changed = True
        return changed

    def _drop_unsupported(self, search: hlc.Search, r: int, arc: int) -> None:
        table, v, live = self.table(r), self.arc_variable[arc], self.live(r)
        width, masks, residues = table.width, table.masks, table.residues
        work = 2 + self.words[v]
        for k, word in enumerate(self.domain(v)):
            rest = kept = word
            while rest:
                low = hlc.lowest_bit(rest)
                rest = hlc.drop_lowest(rest)
                row = self.arc_row[arc] + 64 * k + low
                if live[residues[row]] & masks[row * width + residues[row]] == 0:
                    i = 0
                    while i < width and live[i] & masks[row * width + i] == 0:
                        i += 1
                    work += 1 + (i >> 1)
                    if i < width:
                        residues[row] = i
                    else:
                        kept ^= hlc.bit(low)
            self._keep(v, k, kept, arc)
        search.work += work

    def volume(self) -> int:
        """Values and live tuples. Along one branch it changes whenever the subproblem does."""
        total = 0
        for word in self.words[self.domain_at[0] : self.live_at[self.relation_count]]:
            total += hlc.popcount(word)
        return total

    def write_back(self, search: hlc.Search) -> bool:
        """Remove from the network what the copy has lost."""
        search.work += self.live_at[self.relation_count]
        for r in range(self.relation_count):
            table = self.table(r)
            for k, word in enumerate(self.live(r)):
                if table.live[k] & ~word:
                    if table.constraint >= 0:
                        table.delete(search, k, ~word)
                    else:
                        search.store(table.live, k, table.live[k] & word)
        for v in range(self.variable_count):
            for k, word in enumerate(self.domain(v)):
                if not search.keep_word(self.variables[v], k, word):
                    return False
        return True
