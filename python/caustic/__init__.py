"""Hamilton-Jacobi equations, optimal control and games, solved to a tolerance.

>>> import caustic
>>> solution = caustic.solve({
...     "equation": {"hamiltonian": "p^2/2", "initial": "x^2/2", "time": 1},
...     "domain": {"lower": -1, "upper": 1},
... })
>>> round(float(solution.value([0.5])), 4)
0.0625
"""

from ._commands import (
    Circuit,
    calibrate,
    check,
    circuit,
    compare,
    converge,
    decode,
    estimate,
    load,
    new,
    query,
    simulate,
    solve,
)
from ._errors import CausticWarning, ProblemError
from ._field import Field
from ._solution import ClosedLoop, Solution

__version__ = "0.1.0"

__all__ = [
    "CausticWarning",
    "Circuit",
    "ClosedLoop",
    "Field",
    "ProblemError",
    "Solution",
    "calibrate",
    "check",
    "circuit",
    "compare",
    "converge",
    "decode",
    "estimate",
    "load",
    "new",
    "query",
    "simulate",
    "solve",
]
