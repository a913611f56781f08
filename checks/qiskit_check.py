"""Qiskit loads our circuits, Aer runs them, and `caustic decode` turns Aer's counts into the grid engine's answers."""

import json
import math
import warnings
from pathlib import Path

from qiskit import qasm3
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

from _tool import EXAMPLES, caustic, close

warnings.filterwarnings("ignore", "This is an experimental")
PROBLEM = EXAMPLES / "small-circuit.toml"
truth = caustic("solve", PROBLEM, "--engine", "grid", "--nodes", 128, "--tolerance", 1e-6, exits=(0, 3))["points"]


def load(*flags):
    manifest = caustic("circuit", PROBLEM, "--qasm", "circuit.qasm", "--manifest", "manifest.json", *flags)
    circuit = qasm3.loads_experimental(Path("circuit.qasm").read_text())
    assert (circuit.num_qubits, dict(circuit.count_ops())) == (manifest["qubits"], manifest["gates"])
    return circuit, manifest


def decode(document, *flags):
    Path("counts.json").write_text(json.dumps(document, default=str))
    result = caustic("decode", "manifest.json", "counts.json", *flags)
    assert "success_mismatch" not in [warning["code"] for warning in result["warnings"]]
    return result["points"]


def agree(what, estimates, expected, largest_error):
    for found, true in zip(estimates, expected, strict=True):
        assert found["error"] <= largest_error, f"{what} reports an error of {found['error']}"
        close(what, found["estimate"], true["estimate"], 2 * found["error"] + true["error"])


def values(points):
    return [point["value"] for point in points]


def run(circuit, shots):
    return AerSimulator(seed_simulator=1).run(circuit, shots=shots).result()


circuit, manifest = load()
rows = {row["name"]: row for row in caustic("estimate", PROBLEM)["rows"]}
bare = circuit.remove_final_measurements(inplace=False)
assert (rows["depth"]["kind"], rows["depth"]["value"], rows["gates"]["value"]) == ("exact", bare.depth(), bare.size())

# Exact probabilities, read by the manifest's own rule and then by `decode`.
state = Statevector(bare)
joint = state.probabilities(manifest["position"][0] + manifest["success"]["qubits"]).reshape(-1, len(manifest["axes"][0]))
accepted = joint[manifest["success"]["outcomes"]].sum(axis=0)
for point, ours in zip(truth, caustic("solve", PROBLEM)["points"]):
    value = manifest["offset"] - manifest["nu"] * math.log(accepted[manifest["axes"][0].index(point["x"][0])])
    close("S from Qiskit's state against our simulator", value, ours["value"]["estimate"], 1e-9)
agree("S from probabilities", values(decode(state.probabilities_dict())), values(truth), 1e-3)

result = run(circuit, 500_000)
counts = result.get_counts()
from_counts = decode(counts)
agree("S from counts", values(from_counts), values(truth), 2e-2)
assert decode(result.to_dict()) == from_counts
assert decode(counts.int_outcomes()) == from_counts
assert decode({key[::-1]: count for key, count in counts.items()}, "--bit-order", "braket") == from_counts

circuit, _ = load("--amplification-rounds", 3)
agree("S from amplified counts", values(decode(run(circuit, 200_000).get_counts())), values(truth), 6e-3)

circuit, _ = load("--experiment", "gradient1", "--amplification-rounds", 3)
slopes = [point["gradient"][0] for point in decode(run(circuit, 200_000).get_counts())]
agree("the gradient from counts", slopes, [point["gradient"][0] for point in truth], 0.15)
