"""A PyCSP3 script that solves, posts and solves again. Only the second import is new. Run it with python."""

from pycsp3 import *

from hlc_adapters.pycsp3 import solve

n = 6

# q[i] is the column of the queen in row i
q = VarArray(size=n, dom=range(n))

satisfy(AllDifferent(q), AllDifferent(q[i] + i for i in range(n)), AllDifferent(q[i] - i for i in range(n)))

if solve(sols=ALL) is SAT:
    print(n_solutions(), "solutions:", sorted(values(q, sol=i) for i in range(n_solutions())))

satisfy(q[0] == 0)
print("with a queen in the corner:", solve())

unpost()
maximize(q[0])
print("the furthest first queen:", solve(), bound())
