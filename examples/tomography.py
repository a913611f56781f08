"""Crosshole tomography: recovers a slow body from first arrivals. It needs NumPy, SciPy and the caustic command."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

Array = NDArray[np.float64]

CELLS = 8
STATIONS = np.linspace(0.07, 0.93, 6).round(3).tolist()
NOISE = 1e-3
SMOOTHING = 0.02
STEPS = 3

# Sources stand in the left borehole and at the surface, and receivers in the right one and at the bottom.
PROBLEM = f"""
[data]
s = {{ file = "slowness.npy", cells = true }}

[equation]
hamiltonian = "max(0, norm(p)/s - 1)"
initial = {{ sources = {[[0, y] for y in STATIONS] + [[x, 1] for x in STATIONS[1::2]]}, each = true }}
time = "steady"

[domain]
lower = [0, 0]
upper = [1, 1]
boundary = "reflecting"

[report]
points = {[[1, y] for y in STATIONS] + [[x, 0] for x in STATIONS]}
sensitivity = ["s"]

[method]
tolerance = {5 * NOISE}
"""


def survey(slowness: Array) -> tuple[Array, Array]:
    """The time for each pair of stations, and its derivative by each cell's slowness."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "slowness.npy"), slowness)
        Path(folder, "survey.toml").write_text(PROBLEM)
        command = ["caustic", "solve", "survey.toml", "--json", "--sensitivity", "rows.npz"]
        result = json.loads(subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout)
        times = [point["value"]["estimate"] for source in result["sources"] for point in source["points"]]
        return np.array(times), scipy.sparse.load_npz(Path(folder, "rows.npz")).toarray()


def invert(observed: Array) -> Array:
    """Gauss-Newton steps from a uniform medium, on the squared misfit plus a penalty on roughness."""
    cells = np.eye(CELLS * CELLS).reshape(CELLS, CELLS, -1)
    roughness = SMOOTHING * np.vstack([np.diff(cells, axis=axis).reshape(-1, CELLS * CELLS) for axis in (0, 1)])
    slowness = np.ones((CELLS, CELLS))
    for step in range(STEPS):
        times, derivatives = survey(slowness)
        print(f"step {step}: the times are off by {np.sqrt(np.mean((observed - times) ** 2)):.4f}")
        misfit = np.concatenate([observed - times, -roughness @ slowness.ravel()])
        slowness += np.linalg.lstsq(np.vstack([derivatives, roughness]), misfit)[0].reshape(CELLS, CELLS)
    return slowness


def true_slowness() -> Array:
    slowness = np.ones((CELLS, CELLS))
    slowness[3:5, 4:6] = 1.2
    return slowness


def main() -> Array:
    times, _ = survey(true_slowness())
    found = invert(times + np.random.default_rng(1).normal(scale=NOISE, size=times.size))
    print("The slowness found, with x to the right and y upwards:")
    print(np.array2string(np.flipud(found.T), precision=2, floatmode="fixed"))
    return found


if __name__ == "__main__":
    main()
