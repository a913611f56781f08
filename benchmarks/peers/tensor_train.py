"""Coupled oscillators on a tensor train in NumPy: Strang steps, whose bonds are cut by a randomised SVD.

    tensor_train.py evolution DIMENSION NU NODES HALF_WIDTH STEPS ACCURACY NORM   one run; NORM is our ln ||u||
    tensor_train.py solve DIMENSION NU NODES HALF_WIDTH STEPS ACCURACY MINIMUM    the minimum, with its error

S0 = |x - m|^2/2 + sum(diff^2)/4 and -V = |x|^2/2 + sum(diff^2)/2, with m_i = sin(i + 1)/2, for a time of 1.
It is told nodes, a box and steps that suffice, and that choice is not timed. It uses one thread.
"""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from timing import report, timed

Array = NDArray[np.float64]
Product = Callable[[Array], Array]
NORMALS = np.random.default_rng(0).standard_normal((96, 4096))


@dataclass(frozen=True)
class Settings:
    dimension: int
    nu: float
    nodes: int
    half_width: float
    steps: int
    accuracy: float

    @property
    def x(self) -> Array:
        return np.linspace(-self.half_width, self.half_width, self.nodes, endpoint=False)

    @property
    def wavenumbers(self) -> Array:
        return np.pi * self.nodes / self.half_width * np.fft.fftfreq(self.nodes)


def cut(row_sums: Product, column_sums: Product, rows: int, expected_rank: int, accuracy: float) -> tuple[Array, Array]:
    """Factors that miss a matrix by that relative 2-norm, from sums of its rows and of its columns."""
    sums = expected_rank + expected_rank // 4 + 6
    while True:
        span = np.linalg.qr(row_sums(NORMALS[:sums, :rows]).T)[0].T
        basis, upper = np.linalg.qr(column_sums(span).T)
        vectors, values, _ = np.linalg.svd(upper)
        tails = np.cumsum(values[::-1] ** 2)
        rank = int(np.count_nonzero(tails > accuracy**2 * tails[-1]))
        if rank + 3 <= sums or sums >= rows:
            return basis @ vectors[:, :rank], vectors[:, :rank].T @ upper @ span
        sums += sums // 2


def contracted(first: Array, across: Array, last: Array, weights: Array) -> Array:
    """Sums of two joined cores' rows, without forming them. Each core has a matrix for each node."""
    sums, nodes = len(weights), len(across)
    before = weights.reshape(sums, nodes, -1).transpose(1, 0, 2) @ first
    after = (across @ before.reshape(nodes, -1)).reshape(nodes, sums, -1)
    return np.reshape((after @ last).transpose(1, 0, 2), (sums, -1))


class Train:
    """u = exp(log_scale) A_1[x_1] ... A_d[x_d]. A core's indices are the left rank, the node and the right rank."""

    def __init__(self, settings: Settings) -> None:
        """Loads u0. As a Markov chain it is right-orthogonal already, so each cut is the best that there is."""
        self.settings = settings
        x, nu = settings.x, settings.nu
        sites = [np.exp(-((x - np.sin(i + 1) / 2) ** 2) / (4 * nu)) for i in range(settings.dimension)]
        bond = np.exp(-(np.subtract.outer(x, x) ** 2) / (8 * nu))

        self.log_scale = 0.0
        amplitudes, message = [], np.ones_like(x)
        for site in sites[:0:-1]:
            weights = bond * (site * message)
            norms = np.linalg.norm(weights, axis=1)
            amplitudes.append(weights / norms[:, None])
            self.log_scale += np.log(norms.max())
            message = norms / norms.max()

        self.cores: list[Array] = []
        carried = (sites[0] * message)[None, :]
        for amplitude in amplitudes[::-1]:
            joined = (carried[:, :, None] * amplitude).reshape(-1, settings.nodes)
            rank = max(8, len(carried))
            left, right = cut(joined.__rmatmul__, joined.T.__rmatmul__, len(joined), rank, settings.accuracy)
            self.cores.append(left.reshape(len(carried), settings.nodes, -1))
            carried = right
        self.cores.append(carried[:, :, None])

    def evolve(self) -> "Train":
        settings = self.settings
        step = 1 / settings.steps
        spectra = np.fft.fft(np.eye(settings.nodes)) * np.exp(-step * settings.nu * settings.wavenumbers**2)
        heat = np.fft.ifft(spectra).real
        for index in range(settings.steps + 1):
            rate = (step / 2 if index in (0, settings.steps) else step) / (2 * settings.nu)
            own = np.exp(-rate * settings.x**2 / 2)[:, None] * (heat if index > 0 else np.eye(settings.nodes))
            self.cores = [own @ core for core in self.cores]
            self.orthogonalise()
            self.kick(np.exp(-rate * np.subtract.outer(settings.x, settings.x) ** 2 / 2))
        self.orthogonalise()
        return self

    def orthogonalise(self) -> None:
        cores = self.cores
        for i in range(len(cores) - 1, 0, -1):
            basis, upper = np.linalg.qr(cores[i].reshape(len(cores[i]), -1).T)
            cores[i] = basis.T.reshape(-1, *cores[i].shape[1:])
            cores[i - 1] = np.tensordot(cores[i - 1], self.normalised(upper.T), axes=1)
        cores[0] = self.normalised(cores[0])

    def kick(self, factor: Array) -> None:
        cores, nodes = self.cores, self.settings.nodes
        for i in range(len(cores) - 1):
            before, rank, after = len(cores[i]), len(cores[i + 1]), cores[i + 1].shape[2]
            row_sums = partial(contracted, cores[i].transpose(1, 0, 2), factor.T, cores[i + 1].transpose(1, 0, 2))
            column_sums = partial(contracted, cores[i + 1].transpose(1, 2, 0), factor, cores[i].transpose(1, 2, 0))
            left, right = cut(row_sums, column_sums, nodes * before, max(before, rank), self.settings.accuracy)
            cores[i] = np.ascontiguousarray(left.reshape(nodes, before, -1).transpose(1, 0, 2))
            cores[i + 1] = self.normalised(right).reshape(-1, nodes, after)

    def normalised(self, array: Array) -> Array:
        norm = float(np.linalg.norm(array))
        self.log_scale += np.log(norm)
        return array / norm

    def jet(self, point: Array) -> tuple[float, Array]:
        """S and its gradient, by trigonometric interpolation of each core, and products from both ends."""
        settings = self.settings
        waves = np.exp(1j * np.outer(point + settings.half_width, settings.wavenumbers)) / settings.nodes
        weights, slopes = np.fft.fft(waves).real, np.fft.fft(1j * settings.wavenumbers * waves).real
        matrices = [weight @ core for weight, core in zip(weights, self.cores, strict=True)]
        prefixes = [np.ones(1)]
        for matrix in matrices:
            prefixes.append(prefixes[-1] @ matrix)

        gradient, suffix = np.empty_like(point), np.ones(1)
        for i in range(len(point) - 1, -1, -1):
            gradient[i] = prefixes[i] @ (slopes[i] @ self.cores[i]) @ suffix
            suffix = matrices[i] @ suffix
        value = prefixes[-1][0]
        return -2 * settings.nu * (self.log_scale + np.log(abs(value))), -2 * settings.nu * gradient / value

    def minimum(self) -> float:
        return float(minimize(self.jet, np.zeros(self.settings.dimension), jac=True, method="L-BFGS-B").fun)


def solve(settings: Settings) -> tuple[float, float]:
    """The minimum, extrapolated in the step, and twice its gap from finer cuts on more nodes in a wider box."""
    finer = replace(
        settings, nodes=settings.nodes * 3 // 2, half_width=1.2 * settings.half_width, accuracy=settings.accuracy / 100
    )
    runs = settings, replace(settings, steps=2 * settings.steps), finer
    few, many, check = (Train(run).evolve().minimum() for run in runs)
    return (4 * many - few) / 3, 2 * abs(check - few)


def main(work: str, dimension: str, nu: str, nodes: str, width: str, steps: str, accuracy: str, truth: str) -> None:
    settings = Settings(int(dimension), float(nu), int(nodes), float(width), int(steps), float(accuracy))
    small = replace(settings, dimension=3)
    if work == "evolution":
        seconds, train = timed(lambda: Train(settings).evolve(), lambda: Train(small).evolve())
        if abs(train.log_scale - float(truth)) > 1e-4:
            raise AssertionError(f"ln ||u|| is {train.log_scale}, and ours is {truth}.")
        report(seconds, f"rank {max(len(core) for core in train.cores)}")
    else:
        seconds, (least, _) = timed(lambda: solve(settings), lambda: solve(small))
        report(seconds, f"{nodes} nodes, {2 * settings.steps} steps", abs(least - float(truth)))


if __name__ == "__main__":
    main(*sys.argv[1:])
