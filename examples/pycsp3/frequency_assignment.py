"""Give each transmitter a channel, so that close ones do not interfere, in the narrowest band. Data: their number."""

import math
import random

from pycsp3 import *

n = data or 16
rng = random.Random(1)
sites = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(n)]

# The closer two sites are, the further apart their channels must be.
gaps = {(i, j): 3 - int(math.dist(sites[i], sites[j]) // 15) for i, j in combinations(range(n), 2)}

# channel[i] is the channel of transmitter i
channel = VarArray(size=n, dom=range(3 * n))

satisfy(
    # no interference
    [abs(channel[i] - channel[j]) >= gap for (i, j), gap in gaps.items() if gap > 0]
)

minimize(Maximum(channel))
