"""The evolution of cases/viscous-2d.toml as arrays, with the ancilla that the command line describes."""

import sys

import numpy as np

NU, TIME, DRIFT = 0.05, 0.5, 0.3

variant, nodes, steps = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
psi, period = np.load(sys.argv[4]), float(sys.argv[5])
first, count, truth = int(sys.argv[6]), int(sys.argv[7]), float(sys.argv[8])

step = TIME / steps
x, y = np.meshgrid(*2 * [np.linspace(-1, 1, nodes, endpoint=False)], indexing="ij")
u0 = np.exp((0.2 * np.cos(np.pi * x) + 0.25 * np.cos(np.pi * (y - 0.1))) / (2 * NU))
damping = (0.15 - 0.15 * np.sin(np.pi * (x + y))) / (2 * NU)
k = 2 * np.pi * np.fft.fftfreq(nodes, 2 / nodes)
frequency = DRIFT * np.where(np.arange(nodes) == nodes // 2, 0, k)
eta = 2 * np.pi * np.fft.fftfreq(len(psi), period / len(psi))
window = np.zeros_like(psi)
window[first : first + count] = psi[first : first + count]
size = f"{round(np.log2(nodes * nodes * len(psi)))} qubits"


def error(selected):
    """The error in S at (0.5, 0.5), given the state's overlap with the window, for u0 of unit length."""
    u = abs(selected[3 * nodes // 4, 3 * nodes // 4]) * np.linalg.norm(u0) / (window @ window)
    return abs(-2 * NU * np.log(u) - 0.15 * TIME - truth)
