"""Bad input raises ProblemError, and the interpreter lives on."""

import copy
import math
import pickle
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from conftest import Tables

import caustic

ENDLESS: list[object] = []
ENDLESS.append(ENDLESS)

ODD_VALUES: list[Any] = [
    *(math.nan, math.inf, -1, 0, 10**30, 10**400, 1j, True, b"x", {1, 2}, object(), math.sin, ENDLESS),
    *("", "\0", "\ud800", "(" * 100_000, "-" * 100_000 + "x", "x+" * 20_000 + "x", "x^" * 20_000 + "x"),
    *([], [[]], [None], [1, [2]], {}, {1: 2}, {"file": 3}, {"$array": 7}, {"file": np.empty(0)}),
    *(np.empty((0, 3)), np.ones((2,) * 7), np.full(2, math.nan), np.array(["x", "y"]), np.array([1j])),
    np.ma.masked_equal([1.0, 2.0], 2),
]


def survives(work: Callable[..., object], *arguments: object, **keywords: object) -> None:
    """Some of the values are fine in some places, so the work may also succeed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", caustic.CausticWarning)
        try:
            work(*arguments, **keywords)
        except caustic.ProblemError as refusal:
            assert str(refusal)


@pytest.mark.parametrize(
    "key",
    [
        *("equation.hamiltonian", "equation.initial", "equation.time", "equation.viscosity", "domain.lower"),
        *("domain.boundary", "parameters.a", "data.b", "report.points", "report.times", "method.nodes"),
    ],
)
def test_any_value_of_a_key(bowl: Tables, key: str) -> None:
    table, name = key.split(".")
    for value in ODD_VALUES:
        problem = copy.deepcopy(bowl)
        problem.setdefault(table, {})[name] = value
        survives(caustic.check, problem)


def test_any_value_of_an_argument(bowl: Tables, regulator: caustic.Solution) -> None:
    for value in ODD_VALUES:
        survives(caustic.check, value)
        survives(caustic.check, bowl | {"domain": value})
        survives(caustic.check, bowl, parameters=value)
        survives(caustic.check, bowl, tolerance=value)
        survives(caustic.load, value)
        survives(caustic.decode, value, value)
        survives(regulator.control, value)
        survives(regulator.query, value)
        survives(regulator.value, [0.5], value)
        survives(regulator.query, [0.5], value)
        survives(regulator.simulate, value)
        survives(regulator.simulate, [0.5], value)
        survives(regulator.field_at, value)
        survives(regulator.save, value)


def test_a_refusal_says_where_it_is() -> None:
    Path("bad.toml").write_text(
        '[equation]\nhamiltonian = "p^2/2"\ninitial = "sine(x)"\ntime = 1\n[domain]\ndimension = 1'
    )

    with pytest.raises(ValueError, match=r"^bad.toml:3: equation.initial: .*sin") as caught:
        caustic.solve("bad.toml")
    refusal = pickle.loads(pickle.dumps(caught.value))
    assert (refusal.file, refusal.line, refusal.key) == ("bad.toml", 3, "equation.initial")


def test_slips_are_named(bowl: Tables) -> None:
    with pytest.raises(caustic.ProblemError, match="nearest is 'tolerance'"):
        caustic.solve(bowl, tolerence=1e-3)
    with pytest.raises(caustic.ProblemError, match="^max_seconds: "):
        caustic.solve(bowl, max_seconds=-1)
    with pytest.raises(caustic.ProblemError, match="last axis 2 coordinates"):
        caustic.solve(bowl).value(np.zeros((2, 5)))
    with pytest.raises(caustic.ProblemError, match="as a formula"):
        caustic.solve(bowl | {"report": {"exact": math.sin}})


def test_a_damaged_file_is_refused(regulator: caustic.Solution) -> None:
    regulator.save("whole.npz")
    content = bytearray(Path("whole.npz").read_bytes())
    content[len(content) // 2] ^= 1
    Path("damaged.npz").write_bytes(content)

    with pytest.raises(caustic.ProblemError, match="damaged"):
        caustic.load("damaged.npz")
