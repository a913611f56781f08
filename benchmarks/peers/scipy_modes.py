"""Schrödingerisation with scipy.fft on all cores.

"held" keeps every ancilla mode in one array. "streamed" borrows our savings: it evolves half of the modes, a few at a time.
"""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import scipy.fft
from timing import report, timed
from viscous import NU, damping, error, eta, frequency, k, psi, size, step, steps, u0, variant, window

WEIGHTS = np.fft.fft(psi) * np.fft.fft(window).conj() / len(psi)


def evolve(modes, workers):
    turn = 1j * step * eta[modes, None, None]
    half = np.exp(turn * damping / 2)
    whole = half * half
    kinetic = np.exp(turn * NU * k[:, None] ** 2) * np.exp(turn * NU * k**2 - 1j * step * frequency)
    state = half * (u0 / np.linalg.norm(u0))
    for done in range(1, steps + 1):
        state = scipy.fft.fft2(state, overwrite_x=True, workers=workers)
        state *= kinetic
        state = scipy.fft.ifft2(state, overwrite_x=True, workers=workers)
        state *= half if done == steps else whole
    return state


def held():
    return np.tensordot(WEIGHTS, evolve(slice(None), workers=-1), 1)


def streamed():
    last = len(psi) // 2

    def part(modes):
        return np.einsum("m,mxy", WEIGHTS[modes] * np.where(modes % last == 0, 1, 2), evolve(modes, workers=1)).real

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return sum(pool.map(part, np.array_split(np.arange(last + 1), last // 4)))


seconds, selected = timed(held if variant == "held" else streamed, warm_up=lambda: evolve(slice(2), workers=-1))
report(seconds, size, error(selected))
