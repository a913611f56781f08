"""Qiskit runs a chain's gates on 50 axes and finds u0 in them, and MPI ranks share the modes of a train."""

import json
import math
from pathlib import Path

import numpy as np
from _tool import caustic, close, run
from numpy.typing import NDArray
from qiskit import QuantumCircuit, qasm2
from qiskit_aer import AerSimulator

Array = NDArray[np.float64]
AXES, NODES, NU, TOLERANCE = 50, 8, 0.2, 1e-3


def write_rotors(axes: int) -> str:
    Path("rotors.toml").write_text(f"""
        [equation]
        hamiltonian = "norm(p)^2/2"
        initial = "-sum(cos(x - 0.5))/8 - sum(cos(diff(x) - 0.3))/8"
        time = 0.3
        viscosity = {NU}
        [domain]
        dimension = {axes}
        lower = "-pi"
        upper = "pi"
        boundary = "periodic"
        [report]
        points = [{{ all = 0.4 }}]
    """)
    return "rotors.toml"


def loading_gates(circuit: QuantumCircuit, position_qubits: int) -> QuantumCircuit:
    """The register's gates up to its first Hadamard, with which the evolution starts."""
    loading = QuantumCircuit(position_qubits)
    for gate in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in gate.qubits]
        if max(qubits) >= position_qubits:
            continue
        if gate.name not in ("ry", "cx"):
            break
        loading.append(gate.operation, qubits)
    return loading


def overlap_with_u0(state: tuple[list[tuple[Array, Array]], list[Array]], x: Array) -> tuple[float, float]:
    """<u0|state>/||u0|| and ln ||u0||^2, by transfer matrices. Aer gives two matrices a qubit, and weights between."""
    matrices, weights = state
    site = np.exp(np.cos(x - 0.5) / (16 * NU))
    bond = np.exp(np.cos(x[None, :] - x[:, None] - 0.3) / (16 * NU))
    bits = NODES.bit_length() - 1
    overlap, squares = np.ones((NODES, 1), dtype=complex), np.ones(NODES)
    for axis in range(AXES):
        overlap = site[:, None] * (bond.T @ overlap if axis > 0 else overlap)
        squares = site**2 * (bond.T**2 @ squares if axis > 0 else squares)
        for bit, qubit in enumerate(range(axis * bits, (axis + 1) * bits)):
            overlap = np.array([row @ matrices[qubit][node >> bit & 1] for node, row in enumerate(overlap)])
            overlap *= weights[qubit] if qubit < len(weights) else 1
    return abs(overlap.sum()) / math.sqrt(squares.sum()), math.log(squares.sum())


def check_loading() -> None:
    flags = ["--nodes", NODES, "--tolerance", TOLERANCE]
    problem = write_rotors(AXES)
    manifest = caustic("circuit", problem, *flags, "--format", "qasm2", "--qasm", "chain.qasm")
    circuit = qasm2.load("chain.qasm")
    assert dict(circuit.count_ops()) == manifest["gates"]

    loading = loading_gates(circuit, position_qubits=sum(map(len, manifest["position"])))
    rows = {row["name"]: row for row in caustic("estimate", problem, *flags)["rows"]}
    assert loading.size() == rows["loading.gates"]["value"] <= 2 * NODES**2 * AXES
    assert rows["postselection.probability"]["kind"] == "exact"

    loading.save_matrix_product_state(label="state")
    simulator = AerSimulator(method="matrix_product_state", max_parallel_threads=1)
    state = simulator.run(loading, shots=1).result().data()["state"]
    overlap, log_squares = overlap_with_u0(state, np.array(manifest["axes"][0]))
    # Small angles are dropped. An error in S is one of 1/2nu times as much in u.
    distance = math.sqrt(2 * abs(1 - overlap))
    close(f"the distance from u0 on {loading.num_qubits} qubits", distance, 0, TOLERANCE / (2 * NU))
    close("the manifest's ln ||u0||^2", manifest["log_squares"], log_squares, 1e-9)


def check_ranks() -> None:
    solve = ["solve", write_rotors(6), "--engine", "digital", "--emulator", "train", "--max-seconds", 300]
    alone = caustic(*solve)
    shared = json.loads(run("mpiexec", "-n", 2, "caustic", *solve, "--mpi", "--json", timeout=200))
    assert shared["settings"]["ranks"] == 2
    close("S on two ranks", shared["points"][0]["value"]["estimate"], alone["points"][0]["value"]["estimate"], 0)
    close("ln ||u||", shared["quantum"]["log_norm"]["estimate"], alone["quantum"]["log_norm"]["estimate"], 0)


check_loading()
check_ranks()
