"""Each command's function, and the forms that a problem may take."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import Tables

import caustic


def test_a_problem_may_be_a_file_its_text_or_its_tables() -> None:
    tomllib = pytest.importorskip("tomllib")
    assert "starter.toml" in caustic.new("starter") and "maze" in caustic.new()
    text = Path("starter.toml").read_text(encoding="utf-8")

    results = [caustic.solve(form).result for form in ("starter.toml", Path("starter.toml"), text, tomllib.loads(text))]
    assert results[0]["points"] and all(result["points"] == results[0]["points"] for result in results)


def test_parameters_and_settings_are_keywords(bowl: Tables) -> None:
    solution = caustic.solve(bowl, parameters={"a": 3}, tolerance=1e-3, nodes=np.array([33, 17]), threads=1)

    assert solution.value([1, 0]) == pytest.approx(3 / 8, abs=1e-3)
    assert solution.result["settings"]["nodes"] == [33, 17] and solution.result["settings"]["tolerance"] == 1e-3


def test_a_missed_tolerance_is_a_warning(bowl: Tables) -> None:
    bowl["equation"]["hamiltonian"] = "norm(p)^2/2 + cos(3*x)"
    bowl["report"] = {"points": [[0.3, 0.1]]}

    with pytest.warns(caustic.CausticWarning) as caught:
        solution = caustic.solve(bowl, nodes=9, steps=1, tolerance=1e-9)
    assert not solution.converged and "not_converged" in [getattr(each.message, "code", "") for each in caught]


def test_check_compare_and_converge(bowl: Tables) -> None:
    bowl["report"] = {"points": [[0.3, 0.1]], "exact": "(x^2 + y^2)/(2*(1 + t))"}

    assert caustic.check(bowl)["engine"] == "grid"
    rows = caustic.compare(bowl, ["grid", "paths"], plot="engines.svg")["rows"]
    assert [(row["engine"], row["agrees"]) for row in rows] == [("grid", True), ("paths", True)]
    assert "<svg" in Path("engines.svg").read_text(encoding="utf-8")

    equation = {"hamiltonian": "p^2/2 + cos(pi*x)", "initial": "sin(pi*x)/10", "time": 0.2, "viscosity": 0.1}
    wave = {"equation": equation, "domain": {"lower": -1, "upper": 1, "boundary": "periodic"}}
    assert caustic.converge(wave, "steps", [2, 4, 8])["orders"]["mean"] >= 1.8


def test_calibrate() -> None:
    assert caustic.calibrate(2, seed=1)["all"]["problems"] == 2


@pytest.mark.filterwarnings("ignore::caustic.CausticWarning", "ignore:This is an experimental")
def test_a_circuit_runs_in_qiskit_and_its_counts_are_decoded() -> None:
    qiskit = pytest.importorskip("qiskit")
    caustic.new("small-circuit")
    circuit = caustic.circuit("small-circuit.toml")

    loaded = (
        pytest.importorskip("qiskit.qasm3").loads_experimental(circuit.qasm).remove_final_measurements(inplace=False)
    )
    state = qiskit.quantum_info.Statevector(loaded)
    emulated = caustic.solve("small-circuit.toml", engine="circuit")
    expected = emulated.result["points"][0]["value"]["estimate"]
    for counts in state.probabilities_dict(), dict(enumerate(state.probabilities())):
        assert caustic.decode(circuit, counts)["points"][0]["value"]["estimate"] == pytest.approx(expected, abs=1e-6)

    Path("manifest.json").write_text(json.dumps(circuit.manifest))
    Path("counts.json").write_text(json.dumps(state.probabilities_dict()))
    assert caustic.decode("manifest.json", "counts.json")["points"] == caustic.decode(circuit, "counts.json")["points"]


@pytest.mark.filterwarnings("ignore::caustic.CausticWarning")
def test_a_circuit_has_the_qubits_that_are_estimated() -> None:
    caustic.new("small-circuit")
    circuit = caustic.circuit("small-circuit.toml", format="qasm2")
    cost = caustic.estimate("small-circuit.toml", emulate=True, logical_counts=True)
    state = caustic.solve("small-circuit.toml", engine="digital").state

    assert str(circuit).startswith("OPENQASM 2") and cost["logical_counts"]["numQubits"] == circuit.manifest["qubits"]
    assert state is not None and np.linalg.norm(state) == pytest.approx(1)
