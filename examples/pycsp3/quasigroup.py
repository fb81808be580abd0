"""Complete a Latin square in which 45% of the cells are holes. Data: its order."""

import random

from pycsp3 import *

n = data or 12
rng = random.Random(2)
row_shifts, column_shifts = rng.sample(range(n), n), rng.sample(range(n), n)
clues = {(i, j): (row_shifts[i] + column_shifts[j]) % n for i in range(n) for j in range(n) if rng.random() > 0.45}

# x[i][j] is the symbol in row i and column j
x = VarArray(size=[n, n], dom=range(n))

satisfy(
    # each symbol occurs once in each row and each column
    AllDifferent(x, matrix=True),
    # the clues
    [x[i][j] == symbol for (i, j), symbol in clues.items()],
)
