"""Times the Python package, and SciPy's interpolator on the same stored field.

python_package.py WORK ARGUMENT prints one line of JSON. The work is `solve FILE`, or `SIDE-QUANTITY DIMENSION,STATES`
for the side caustic or scipy, and the quantity value or control.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RegularGridInterpolator

import caustic

Floats = NDArray[np.float64]

# Before any kink forms, so that the truth is known from characteristics.
TIME = 0.05
NODES = {2: 129, 4: 25}


def median_seconds(work: Callable[[], object]) -> float:
    work()
    times: list[float] = []
    while len(times) < 5 or sum(times) < 1:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def exact(states: Floats) -> dict[str, Floats]:
    """For H = |p|²/2 and S0 = −Σ cos πx, each foot y solves y + tπ sin πy = x."""
    feet = states.copy()
    for _ in range(60):
        feet = states - TIME * np.pi * np.sin(np.pi * feet)
    value = np.sum((states - feet) ** 2 / (2 * TIME) - np.cos(np.pi * feet), axis=-1)
    return {"value": value, "control": (feet - states) / TIME}


def queries(side: str, quantity: str, dimension: int, count: int) -> dict[str, Any]:
    problem = {
        "equation": {"hamiltonian": "norm(p)^2/2", "initial": "-sum(cos(pi*x))", "time": TIME},
        "domain": {"lower": [-1] * dimension, "upper": [1] * dimension},
        "report": {"field_nodes": NODES[dimension]},
    }
    solution = caustic.solve(problem, tolerance=1e-2, progress=False)
    field = solution.field
    answer: Callable[[Floats], Floats] = getattr(solution, quantity)
    if side == "scipy":
        table = field.values if quantity == "value" else np.ascontiguousarray(-np.moveaxis(field.gradient, 0, -1))
        answer = RegularGridInterpolator(field.axes, table)

    states = np.random.default_rng(0).uniform(-1, 1, (max(count, 10_000), dimension))
    timed = states[0] if count == 1 else states[:count]
    error = np.mean(np.abs(answer(states) - exact(states)[quantity]))
    size = "×".join(map(str, field.values.shape))
    return {"seconds": median_seconds(lambda: answer(timed)), "size": size, "error": float(error)}


def main(work: str, argument: str) -> dict[str, Any]:
    if work == "solve":
        return {"seconds": median_seconds(lambda: caustic.solve(argument, progress=False)), "size": ""}
    side, quantity = work.split("-")
    dimension, count = map(int, argument.split(","))
    return queries(side, quantity, dimension, count)


print(json.dumps(main(*sys.argv[1:])))
