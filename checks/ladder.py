"""The ladder on outside hardware: Aer runs each rung that `circuit` writes, and `decode` names the next."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
from _tool import EXAMPLES, caustic, close
from qiskit import qasm2
from qiskit_aer import AerSimulator

TOLERANCE = 3e-3
MAX_EXPERIMENTS = 40
# The rungs without a frame ask for millions, which Aer draws slowly. They only give the first guess.
MAX_SHOTS = 400_000
CIRCUIT = [
    "circuit",
    EXAMPLES / "ladder.toml",
    "--tolerance",
    TOLERANCE,
    "--format",
    "qasm2",
    "--qasm",
    "rung.qasm",
    "--manifest",
    "rung.json",
]


def hopf_lax(x: float) -> tuple[float, float]:
    """S and its gradient for S0 = -cos(pi x) at t = 1/2, over feet that are 2e-6 apart."""
    feet = np.linspace(-2, 2, 2_000_001)
    costs = -np.cos(math.pi * feet) + (x - feet) ** 2
    best = costs.argmin()
    return float(costs[best]), float(2 * (x - feet[best]))


def run_on_aer(shots: int, seed: int) -> None:
    circuit = qasm2.load("rung.qasm")
    simulator = AerSimulator(seed_simulator=seed, max_parallel_threads=1)
    Path("counts.json").write_text(json.dumps(simulator.run(circuit, shots=shots).result().get_counts()))


def climb(point: int) -> dict[str, Any]:
    """The last decoding of the ladder at one of the report's points."""
    start: list[object] = ["--rung", "--point", point]
    for experiment in range(MAX_EXPERIMENTS):
        manifest = caustic(*CIRCUIT, *(["--after", "ladder.json"] if experiment else start))
        shots = min(MAX_SHOTS, manifest["rung"]["shots"])
        print(f"{manifest['ladder']['next']}: {manifest['qubits']} qubits, {shots} shots")
        run_on_aer(shots, seed=experiment)
        result: dict[str, Any] = caustic("decode", "rung.json", "counts.json", "--next", "ladder.json", exits=(0, 3))
        if "next" not in result["ladder"]:
            return result
        assert not result["converged"]
    raise AssertionError("The ladder did not end.")


result = climb(point=2)
[found] = result["points"]
value, gradient = hopf_lax(found["x"][0])
assert result["converged"] and found["value"]["error"] <= TOLERANCE, result
close("S", found["value"]["estimate"], value, found["value"]["error"])
close("the gradient", found["gradient"][0]["estimate"], gradient, 2 * found["gradient"][0]["error"])
assert abs(found["rungs"][-1]["value"]["estimate"] - value) > abs(found["value"]["estimate"] - value)
