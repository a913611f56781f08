"""The same evolution on Qiskit Aer, in the form that suits it best: each factor is a few diagonal gates, and fusion is on.

Only the simulator's run is timed, not building the circuit.
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate
from qiskit_aer import AerSimulator
from timing import report, timed
from viscous import NU, damping, error, eta, frequency, k, nodes, psi, size, step, steps, u0, variant, window

BITS, ANCILLA_BITS = nodes.bit_length() - 1, len(psi).bit_length() - 1
Y, X, ANCILLA = [*range(BITS)], [*range(BITS, 2 * BITS)], [*range(2 * BITS, 2 * BITS + ANCILLA_BITS)]


def transform():
    """The Fourier transform of one axis, without its swaps: qubit j ends up holding bit BITS − 1 − j of the harmonic."""
    circuit = QuantumCircuit(BITS)
    for target in reversed(range(BITS)):
        circuit.h(target)
        for control in range(target):
            circuit.cp(-np.pi / 2 ** (target - control), control, target)
    return circuit


def potential(duration):
    """η is linear in the ancilla's bits, so each bit controls one diagonal on the position register."""
    phases = [duration * eta[1 << bit] * damping.ravel() for bit in range(ANCILLA_BITS)]
    return [DiagonalGate(np.exp(1j * np.concatenate([0 * phase, phase]))) for phase in phases]


def build():
    circuit = QuantumCircuit(2 * BITS + ANCILLA_BITS)
    circuit.set_statevector(np.kron(np.fft.fft(psi, norm="ortho"), u0.ravel() / np.linalg.norm(u0)))
    half, whole = potential(step / 2), potential(step)
    kinetic = [DiagonalGate(np.exp(1j * step * (NU * np.outer(eta, k**2) - turn)).ravel()) for turn in (0, frequency)]
    for done in range(steps + 1):
        for gate, control in zip(whole if 0 < done < steps else half, ANCILLA):
            circuit.append(gate, Y + X + [control])
        for gate, axis in zip(kinetic if done < steps else [], (X, Y)):
            circuit.compose(transform(), axis, inplace=True)
            circuit.append(gate, axis[::-1] + ANCILLA)
            circuit.compose(transform().inverse(), axis, inplace=True)
    circuit.save_statevector()
    return circuit


simulator, evolution = AerSimulator(method=variant), build()
_, result = timed(lambda: simulator.run(evolution, shots=1).result(), warm_up=lambda: None)
state = np.asarray(result.get_statevector()).reshape(len(psi), nodes, nodes)
report(result.results[0].time_taken, size, error(np.tensordot(np.fft.fft(window, norm="ortho").conj(), state, 1)))
