"""hj_reachability at its most accurate preset (WENO5, RK3, default dissipation), in float64, timed after compilation.

usage: weno.py CASE NODES OUT    writes the field to OUT as raw float64 in C order
"""

import sys
import tomllib
from pathlib import Path

import hj_reachability as hj
import jax
import jax.numpy as jnp
import numpy as np
from jax.numpy import cos, pi, sin
from timing import report, timed

jax.config.update("jax_enable_x64", True)


class Equation(hj.Dynamics):
    """S_t + H(x, p) = 0. `speeds(x, lo, hi)` bounds |∂H/∂p| on each axis over a box of gradients, as tightly as is simple."""

    def __init__(self, initial, hamiltonian, speeds):
        self.initial, self.formula, self.speeds = initial, hamiltonian, speeds

    def hamiltonian(self, state, time, value, grad_value):
        return self.formula(state, grad_value)

    def partial_max_magnitudes(self, state, time, value, grad_value_box):
        return self.speeds(state, grad_value_box.lo, grad_value_box.hi)

    # The solver asks for H and its speeds only.
    __call__ = optimal_control_and_disturbance = None


def largest(x, lo, hi):
    return jnp.maximum(abs(lo), abs(hi))


def waves(x, y):
    return -cos(pi * x) * cos(pi * y) / 2 + 0.15 * sin(pi * (x + 2 * y))


def kinetic(x, p):
    return p @ p / 2


CASES = {
    "caustics-2d": Equation(waves, kinetic, largest),
    "smooth-2d": Equation(waves, kinetic, largest),
    "caustics-3d": Equation(
        lambda x, y, z: -0.4 * cos(pi * x) * cos(pi * y) + 0.2 * sin(pi * (y + z)) + 0.1 * cos(pi * (x - z)), kinetic, largest
    ),
    "forced-2d": Equation(waves, lambda x, p: kinetic(x, p) + 0.5 * cos(pi * x[0]) + 0.3 * sin(pi * (x[0] + x[1])), largest),
    "relativistic-2d": Equation(
        waves, lambda x, p: jnp.sqrt(1 + p @ p), lambda *box: largest(*box) / jnp.sqrt(1 + largest(*box) ** 2)
    ),
    "osher-shu-2d": Equation(
        lambda x, y: -cos(pi * (x + y) / 2),
        lambda x, p: (p.sum() + 1) ** 2 / 2,
        lambda x, lo, hi: jnp.full(2, largest(x, lo.sum() + 1, hi.sum() + 1)),
    ),
    "merging-fronts-2d": Equation(
        lambda x, y: jnp.hypot(abs(x) - 0.4, y) - 0.2, lambda x, p: jnp.linalg.norm(p), lambda x, lo, hi: jnp.ones(2)
    ),
    "dubins-3d": Equation(
        lambda x, y, z: jnp.hypot(x, y) - 0.25,
        lambda x, p: jnp.maximum(0, -cos(x[2]) * p[0] - sin(x[2]) * p[1] + abs(p[2])),
        lambda x, lo, hi: jnp.array([abs(cos(x[2])), abs(sin(x[2])), 1.0]),
    ),
}


def main(name, nodes, out):
    case = tomllib.loads((Path(__file__).parent.parent / "cases" / f"{name}.toml").read_text())
    domain, equation = case["domain"], CASES[name]
    lower, upper = (np.array([{"pi": pi, "-pi": -pi}.get(end, end) for end in domain[key]], float) for key in ("lower", "upper"))
    boundaries = np.broadcast_to(domain["boundary"], lower.shape)
    grid = hj.Grid.from_lattice_parameters_and_boundary_conditions(
        hj.sets.Box(lower, upper),
        (int(nodes),) * len(lower),
        tuple(hj.boundary_conditions.periodic if kind == "periodic" else hj.boundary_conditions.extrapolate for kind in boundaries),
    )
    settings = hj.SolverSettings.with_accuracy("very_high")
    initial = equation.initial(*jnp.moveaxis(grid.states, -1, 0))

    def solve(time):
        return hj.step(settings, equation, grid, 0.0, initial, float(time), progress_bar=False).block_until_ready()

    # The final time is not compiled in, so one tiny step compiles everything.
    seconds, values = timed(lambda: solve(case["equation"]["time"]), warm_up=lambda: solve(1e-9))
    np.asarray(values, np.float64).tofile(out)
    report(seconds, nodes)


main(*sys.argv[1:])
