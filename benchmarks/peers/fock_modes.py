"""Evolves a Fock-truncated analog device from its printed Hamiltonian.

    fock_modes.py qutip|numpy CUTOFF TIME HAMILTONIAN INITIAL ANCILLA TRUTH

QuTiP integrates the joint state. NumPy is the harder peer: it knows that η commutes with the Hamiltonian, and diagonalises
the block of each η ≥ 0. Its state, in the eigenbases of x and η, is the truth for all sides and is written to a file.
"""

import sys
from pathlib import Path

import numpy as np
from timing import report, timed

sys.path.append(str(Path(__file__).resolve().parents[2] / "checks"))
from _quadratures import Device

peer, cutoff, time, *formulas, truth_file = sys.argv[1:]
cutoff, time = int(cutoff), float(time)
device = Device(*formulas, cutoff)

lowering = np.diag(np.sqrt(np.arange(1, cutoff)), 1)
positions = np.linalg.eigh(lowering + lowering.T)[1]
positions *= np.sign(positions[-1]) * (-1) ** np.arange(cutoff)[::-1]
momenta = 1j ** np.arange(cutoff)[:, None] * positions


def in_eigenbases(state):
    state = state.reshape(device.shape)
    for vectors in [positions] * device.modes + [momenta]:
        state = np.tensordot(state, vectors.conj(), (0, 0))
    return state.reshape(-1, cutoff).T


# H = A − ηB, and ⟨1|η|0⟩ = i/√2.
matrix = device.hamiltonian.data_as("csr_matrix")
a, b = matrix[::cutoff, ::cutoff].toarray(), 1j * np.sqrt(2) * matrix[1::cutoff, ::cutoff].toarray()
etas = np.linalg.eigvalsh(lowering + lowering.T) / np.sqrt(2)
starts = device.initial.full().reshape(-1, cutoff) @ momenta.conj()


def by_modes():
    ends = np.empty_like(starts)
    for j in range(cutoff // 2, cutoff):
        energies, vectors = np.linalg.eigh(a - etas[j] * b)
        ends[:, j] = vectors @ (np.exp(-1j * energies * time) * (vectors.conj().T @ starts[:, j]))
        ends[:, -1 - j] = ends[:, j].conj()
    return ends @ momenta.T


truth = in_eigenbases(by_modes())
truth.tofile(truth_file)
seconds, state = timed(by_modes if peer == "numpy" else lambda: device.evolve(time))
report(seconds, f"{cutoff}^{len(device.shape)} states", np.linalg.norm(in_eigenbases(state) - truth) if peer == "qutip" else None)
