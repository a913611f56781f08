"""Qiskit's state of a qubitised circuit, with its block encoding and phases, gives the emulator's answers."""

import math
import warnings
from pathlib import Path

from _tool import EXAMPLES, caustic, close
from qiskit import qasm3
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

warnings.filterwarnings("ignore", "This is an experimental")
PROBLEM = Path("short.toml")
PROBLEM.write_text((EXAMPLES / "small-circuit.toml").read_text().replace("time = 0.4", "time = 0.1"))
POINTS = [-0.5, 0]
SETTINGS = ["--simulation", "qubitisation", "--nodes", "8", "--tolerance", "2e-2", "--max-seconds", "300"]
truth = caustic("solve", PROBLEM, "--engine", "grid", "--nodes", 128, "--tolerance", 1e-6, exits=(0, 3))["points"]

for space, encoding in ("spectral", "diagonal terms"), ("differences", "sparse rows"):
    flags = [*SETTINGS, "--space", space, "--postselect", "window"]
    manifest = caustic("circuit", PROBLEM, "--qasm", "walk.qasm", *flags)
    emulated = caustic("solve", PROBLEM, "--engine", "digital", *flags)
    assert emulated["digital"]["block_encoding"] == encoding
    print(f"{encoding}: {emulated['quantum']['queries']} queries, {manifest['qubits']} qubits, {manifest['gates']}")

    circuit = qasm3.loads_experimental(Path("walk.qasm").read_text())
    assert dict(circuit.count_ops()) == manifest["gates"]
    circuit.remove_final_measurements()
    circuit.save_statevector()
    state = Statevector(AerSimulator(method="statevector", fusion_enable=False).run(circuit).result().get_statevector())

    nodes = manifest["axes"][0]
    joint = state.probabilities(manifest["position"][0] + manifest["success"]["qubits"]).reshape(-1, len(nodes))
    accepted = joint[manifest["success"]["outcomes"]].sum(axis=0)
    close("P(success)", accepted.sum(), emulated["quantum"]["success_probability"], 1e-9)
    for x, ours, true in zip(POINTS, emulated["points"], truth, strict=False):
        value = manifest["offset"] - manifest["nu"] * math.log(accepted[nodes.index(x)])
        close(f"S({x}) against the emulator", value, ours["value"]["estimate"], 1e-9)
        close(f"S({x}) against the grid", value, true["value"]["estimate"], 2 * ours["value"]["error"])
