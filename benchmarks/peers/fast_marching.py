"""scikit-fmm at second order, for first arrivals from the origin of [-1, 1]² at speed 1 + y/2.

usage: fast_marching.py NODES START
START is "source" (a circle of one and a half cells, as a user would give it) or "front" (the exact front at time 0.1).
"""

import sys

import numpy as np
import skfmm
from timing import report, timed


def main(nodes, start):
    axis, spacing = np.linspace(-1, 1, int(nodes), retstep=True)
    x, y = np.meshgrid(axis, axis, indexing="ij")
    speed = 1 + y / 2
    exact = 2 * np.arccosh(1 + (x**2 + y**2) / (8 * speed))
    early, head_start = (exact, 0.1) if start == "front" else (np.hypot(x, y), 1.5 * spacing)
    seconds, times = timed(lambda: skfmm.travel_time(early - head_start, speed, dx=float(spacing), order=2))
    values = np.where(early < head_start, early, times + head_start)
    report(seconds, f"{nodes}²", np.abs(values - exact).mean())


main(*sys.argv[1:])
