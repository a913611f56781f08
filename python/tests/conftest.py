"""Problems with known answers, and a folder of its own for each test."""

from pathlib import Path
from typing import Any

import pytest

import caustic

Tables = dict[str, Any]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def bowl() -> Tables:
    """S = a|x|²/(2(1 + at))."""
    return {
        "parameters": {"a": 1},
        "equation": {"hamiltonian": "norm(p)^2/2", "initial": "a*(x^2 + y^2)/2", "time": 1},
        "domain": {"lower": [-1, -1], "upper": [1, 1]},
    }


@pytest.fixture(scope="session")
def regulator() -> caustic.Solution:
    """ẋ = u at the cost (x² + u²)/2, so S = tanh(t)·x²/2 and u = −tanh(t)·x."""
    control = {"dynamics": ["u"], "controls": {"u": ["-inf", "inf"]}, "running_cost": "(x^2 + u^2)/2", "time": 1}
    return caustic.solve({"control": control, "domain": {"lower": -2, "upper": 2}})
