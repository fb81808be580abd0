"""Three colours for a graph that needs four, and has no small part that shows it. Data: the number of joins.

The graph grows from K4 by Hajós joins with K4. Arc consistency cannot see that two triangles on one edge force their
tips to be equal, so it meets the same conflict again and again; a singleton consistency sees it.
"""

import random

from pycsp3 import *

joins = data or 20
rng = random.Random(0)

edges = list(combinations(range(4), 2))
for new in range(4, 4 + 3 * joins, 3):
    # An edge (a, b) gives way to two triangles from a to a new tip, and an edge from that tip to b.
    a, b = rng.sample(edges.pop(rng.randrange(len(edges))), 2)
    left, right, tip = new, new + 1, new + 2
    edges += [(a, left), (a, right), (left, right), (left, tip), (right, tip), (tip, b)]

# colour[v] is the colour of vertex v
colour = VarArray(size=4 + 3 * joins, dom=range(3))

satisfy(
    # adjacent vertices differ
    [colour[a] != colour[b] for a, b in edges]
)
