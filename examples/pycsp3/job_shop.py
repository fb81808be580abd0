"""Each job visits every machine, in its own order; finish as early as possible. Data: [jobs,machines]."""

import random

from pycsp3 import *

jobs, machines = data or (6, 5)
rng = random.Random(3)
routes = [rng.sample(range(machines), machines) for _ in range(jobs)]
durations = [[rng.randint(1, 9) for _ in range(machines)] for _ in range(jobs)]

# start[j][k] is when the k-th operation of job j starts
start = VarArray(size=[jobs, machines], dom=range(sum(map(sum, durations))))

satisfy(
    # the operations of a job follow each other
    [start[j][k] + durations[j][k] <= start[j][k + 1] for j in range(jobs) for k in range(machines - 1)],
    # a machine does one operation at a time
    [
        NoOverlap(tasks=[(start[j][route.index(m)], durations[j][route.index(m)]) for j, route in enumerate(routes)])
        for m in range(machines)
    ],
)

minimize(Maximum(start[j][-1] + durations[j][-1] for j in range(jobs)))
