"""scikit-fmm at second order, for the suite of travel times.

usage: travel_times.py smooth DIMENSION NODES     from 0 in [-1, 1]^d at speed 1 + y/2, given the exact front at 0.1
       travel_times.py c PATH ROWS COLUMNS I J    from a node of an array of speeds, stored as doubles
       travel_times.py m PATH ROWS COLUMNS I J    the same round the cells of a map that hold 1
"""

import sys

import numpy as np
import skfmm
from timing import report, timed

HEAD_START = 0.1


def smooth(dimension: int, nodes: int) -> None:
    axis, spacing = np.linspace(-1, 1, nodes, retstep=True)
    x = np.meshgrid(*[axis] * dimension, indexing="ij")
    speed = 1 + x[1] / 2
    exact = 2 * np.arccosh(1 + sum(along**2 for along in x) / (8 * speed))
    seconds, times = timed(lambda: skfmm.travel_time(exact - HEAD_START, speed, dx=float(spacing), order=2))
    values = np.where(exact < HEAD_START, exact, times + HEAD_START)
    report(seconds, f"{nodes}{'²' if dimension == 2 else '³'}", np.abs(values - exact).mean())


def on_array(is_map: bool, path: str, rows: int, columns: int, i: int, j: int) -> None:
    array = np.fromfile(path).reshape(rows, columns)
    level = np.hypot(*np.ogrid[-i : rows - i, -j : columns - j]) - 1.5
    if is_map:
        masked = np.ma.MaskedArray(level, array > 0.5)
        seconds, _ = timed(lambda: skfmm.distance(masked, order=2))
    else:
        seconds, _ = timed(lambda: skfmm.travel_time(level, array, order=2))
    report(seconds, f"{rows}×{columns}")


if sys.argv[1] == "smooth":
    smooth(*map(int, sys.argv[2:]))
else:
    on_array(sys.argv[1] == "m", sys.argv[2], *map(int, sys.argv[3:]))
