"""hj_reachability at its most accurate preset on the control problems and games in cases/, timed after compilation.

usage: games.py CASE NODES BITS OUT    NODES is such as 51x40x50; writes the last field to OUT as raw float64 in C order
"""

import sys
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hj_reachability as hj
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.numpy import cos, pi, sin
from timing import report, timed

Formula = Callable[[Array], Any]


class Players(hj.ControlAndDisturbanceAffineDynamics):  # type: ignore[misc]
    """x' = drift + steering·u + pushing·d, with each input within ± its bound."""

    def __init__(self, mode: str, drift: Formula, steering: Formula, pushing: Formula, *bounds: list[float]) -> None:
        self.drift, self.steering, self.pushing = drift, steering, pushing
        sets = [hj.sets.Box(-jnp.array(bound), jnp.array(bound)) for bound in bounds]
        super().__init__(mode, "min" if mode == "max" else "max", *sets)

    def open_loop_dynamics(self, state: Array, time: float) -> Array:
        return jnp.array(self.drift(state))

    def control_jacobian(self, state: Array, time: float) -> Array:
        return jnp.array(self.steering(state), float).T

    def disturbance_jacobian(self, state: Array, time: float) -> Array:
        return jnp.array(self.pushing(state), float).T


class Sine(hj.Dynamics):  # type: ignore[misc]
    """S_t + sin(p1 + p2) = 0, run backwards in time as the games are."""

    def __init__(self) -> None:
        pass

    def hamiltonian(self, state: Array, time: float, value: Array, grad_value: Array) -> Array:
        return -sin(grad_value.sum())

    def partial_max_magnitudes(self, state: Array, time: float, value: Array, grad_value_box: Any) -> Array:
        return jnp.ones(2)

    __call__ = optimal_control_and_disturbance = None


def dubins(turn: float, wind: list[float]) -> Players:
    gusts = [[1, 0, 0], [0, 1, 0]][: len(wind)]
    return Players("min", lambda x: [cos(x[2]), sin(x[2]), 0], lambda x: [[0, 0, 1]], lambda x: gusts, [turn], wind)


def car() -> Players:
    return Players(
        "min",
        lambda x: [x[3] * cos(x[2]), x[3] * sin(x[2]), 0, 0],
        lambda x: [[0, 0, x[3], 0], [0, 0, 0, 1]],
        lambda x: [[0, 0, 0, 0]],
        [1.0, 0.5],
        [0.0],
    )


def aircraft() -> Players:
    return Players(
        "max",
        lambda x: [5 * cos(x[3]), 5 * cos(x[4]), 5 * sin(x[4]) - 5 * sin(x[3]), 0, 0],
        lambda x: [[0, 0, 0, 1, 0]],
        lambda x: [[0, 0, 0, 0, 1]],
        [1.0],
        [1.0],
    )


def disc(radius: float) -> Formula:
    return lambda x: jnp.hypot(x[0], x[1]) - radius


# The dynamics, the data, and the number of snapshots.
CASES: dict[str, tuple[Callable[[], Any], Formula, int]] = {
    "air3d": (hj.systems.Air3d, disc(5), 1),
    "helperoc": (lambda: dubins(1.0, [0.0]), disc(1), 41),
    "dubins-wind": (lambda: dubins(2.0, [0.2, 0.2]), disc(0.25), 1),
    "car-4d": (car, disc(0.5), 1),
    "aircraft-5d": (aircraft, lambda x: jnp.hypot(x[1] - x[0], x[2]) - 5, 1),
    "sine-2d": (Sine, lambda x: pi * (abs(x[1]) - abs(x[0])), 1),
}
ENDS = {"pi": pi, "-pi": -pi, "2*pi": 2 * pi}


def main(name: str, nodes: str, bits: str, out: str) -> None:
    jax.config.update("jax_enable_x64", bits == "64")
    case = tomllib.loads((Path(__file__).parent.parent / "cases" / f"{name}.toml").read_text())
    lower, upper = (np.array([ENDS.get(end, end) for end in case["domain"][key]], float) for key in ("lower", "upper"))
    kinds = np.broadcast_to(case["domain"]["boundary"], lower.shape)
    grid = hj.Grid.from_lattice_parameters_and_boundary_conditions(
        hj.sets.Box(lower, upper),
        tuple(int(count) for count in nodes.split("x")),
        periodic_dims=tuple(axis for axis, kind in enumerate(kinds) if kind == "periodic"),
    )

    make, data, snapshots = CASES[name]
    dynamics, initial = make(), data(jnp.moveaxis(grid.states, -1, 0))
    tube = {"hamiltonian_postprocessor": hj.solver.backwards_reachable_tube} if "control" in case else {}
    settings = hj.SolverSettings.with_accuracy("very_high", **tube)

    def solve(time: float) -> Any:
        if snapshots == 1:
            return hj.step(settings, dynamics, grid, 0.0, initial, -time, progress_bar=False).block_until_ready()
        times = np.linspace(0, -time, snapshots)
        return hj.solve(settings, dynamics, grid, times, initial, progress_bar=False)[-1].block_until_ready()

    # The times are not compiled in, so a tiny horizon compiles everything.
    horizon = float(case["control" if "control" in case else "equation"]["time"])
    seconds, values = timed(lambda: solve(horizon), warm_up=lambda: solve(1e-6))
    np.asarray(values, np.float64).tofile(out)
    report(seconds, nodes)


main(*sys.argv[1:])
