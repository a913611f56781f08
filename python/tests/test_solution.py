"""What a solution answers, against closed forms."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from conftest import Tables

import caustic

STATES = np.random.default_rng(1).uniform(-1, 1, (5, 7, 2))
SQUARES = np.sum(STATES**2, axis=-1)


def test_the_version_is_the_packages() -> None:
    assert caustic.__version__ == version("caustic")


def test_answers_have_the_shape_of_the_states(bowl: Tables) -> None:
    solution = caustic.solve(bowl)

    assert solution.converged and solution.result["engine"] == "grid" and solution.result["field"]["error"] <= 1e-4
    np.testing.assert_allclose(solution.value(STATES), SQUARES / 4, atol=1e-6)
    np.testing.assert_allclose(solution.gradient(STATES), STATES / 2, atol=1e-4)
    np.testing.assert_allclose(solution.control(STATES), -STATES / 2, atol=1e-4)
    assert solution.error(STATES).shape == (5, 7) and np.all(solution.error(STATES) < 1e-4)
    assert isinstance(solution.value([0.5, 0.5]), float)
    assert solution.control(np.empty((0, 2))).shape == (0, 2)


def test_any_layout_and_type_of_number_is_taken(bowl: Tables) -> None:
    solution = caustic.solve(bowl)
    expected = solution.value(STATES)

    np.testing.assert_array_equal(solution.value(np.asfortranarray(STATES)), expected)
    np.testing.assert_array_equal(solution.value(STATES[::-1, ::2]), expected[::-1, ::2])
    np.testing.assert_array_equal(solution.value(STATES.astype(">f8")), expected)
    assert solution.value(np.array([1, 0], dtype=np.int8)) == pytest.approx(0.25)


def test_the_field_lies_on_its_axes(bowl: Tables) -> None:
    bowl["equation"]["initial"] = "x^2/2 + y"
    bowl["report"] = {"field_nodes": [9, 5]}
    field = caustic.solve(bowl).field

    x, y = np.meshgrid(*field.axes, indexing="ij")
    np.testing.assert_allclose(field.values, x**2 / 4 + y - 0.5, atol=1e-6)
    np.testing.assert_allclose(field.gradient, [x / 2, np.ones_like(y)], atol=1e-3)
    assert field.errors.shape == (9, 5) and field.origin is None


def test_a_solve_at_points_gets_its_field_when_it_is_asked(bowl: Tables) -> None:
    bowl["report"] = {"points": np.array([[0.2, 0.4]])}
    solution = caustic.solve(bowl)

    assert "field" not in solution.result and "0.05" in str(solution)
    np.testing.assert_allclose(solution.value(STATES), SQUARES / 4, atol=1e-6)
    assert solution.field.error <= 1e-4


def test_without_a_box_the_engine_is_asked(bowl: Tables) -> None:
    bowl |= {"domain": {"dimension": 2}, "report": {"points": [[3, 4]]}}
    solution = caustic.solve(bowl)

    assert solution.value([[30, 40]]) == pytest.approx([625], abs=1e-3)
    assert solution.control([2, 4]) == pytest.approx([-1, -2], abs=1e-3)
    with pytest.raises(caustic.ProblemError, match="needs a box"):
        solution.save("bowl.npz")


def test_earlier_times_lie_within_their_errors(bowl: Tables) -> None:
    solution = caustic.solve(bowl)

    assert np.all(np.abs(solution.value(STATES, time=0.3) - SQUARES / 2.6) <= solution.error(STATES, time=0.3))
    assert solution.times == tuple(np.linspace(0, 1, 9))
    assert solution.field_at(0).values[0, 0] == pytest.approx(1)
    with pytest.raises(caustic.ProblemError, match="from 0 to 1"):
        solution.value(STATES, time=1.5)


def test_a_state_outside_the_box_gives_nan_and_a_warning(regulator: caustic.Solution) -> None:
    with pytest.warns(caustic.CausticWarning, match="outside") as caught:
        controls = regulator.control([[1.0], [2.5], [math.nan]])

    assert np.isnan(controls[:, 0]).tolist() == [False, True, True]
    assert caught[0].filename == __file__


def test_the_closed_loop_is_the_optimal_path(regulator: caustic.Solution) -> None:
    t, x, u = regulator.simulate([1.0])

    assert regulator.control_names == ("u",) and t[-1] == 1
    np.testing.assert_allclose(x[:, 0], np.cosh(1 - t) / np.cosh(1), atol=2e-3)
    np.testing.assert_allclose(u[:, 0], -np.sinh(1 - t) / np.cosh(1), atol=5e-3)


def test_a_saved_or_pickled_solution_answers_the_same(regulator: caustic.Solution) -> None:
    regulator.save(Path("regulator.npz"))
    states = np.linspace(-2, 2, 11)

    for copy in caustic.load("regulator.npz"), pickle.loads(pickle.dumps(regulator)):
        np.testing.assert_array_equal(copy.control(states, time=0.4), regulator.control(states, time=0.4))
        np.testing.assert_array_equal(copy.error(states), regulator.error(states))
        np.testing.assert_array_equal(copy.field.values, regulator.field.values)
        assert copy.result["settings"] == regulator.result["settings"]
    with np.load("regulator.npz") as archive:
        assert archive["format"] == 1 and b"[control]" in archive["problem.toml"]
        np.testing.assert_array_equal(archive["value"][-1], regulator.field.values)

    point = caustic.query("regulator.npz", [1.0])["points"][0]
    assert point["control"]["u"]["estimate"] == pytest.approx(-math.tanh(1), abs=point["control"]["u"]["error"])
    assert caustic.simulate("regulator.npz", 1, duration=0.5).t[-1] == 0.5


def test_arrays_stand_for_files_and_are_stored(bowl: Tables) -> None:
    x = np.linspace(-1, 1, 21)
    bowl["equation"] |= {"initial": np.add.outer(x, 2 * x), "hamiltonian": "dot(p, matmul(M, p))/2 + level"}
    bowl |= {"parameters": {"M": np.diag([1, 2])}, "data": {"level": np.full((3, 3), 0.5)}}
    bowl["domain"] = {"lower": -np.ones(2), "upper": (np.float32(1), np.int64(1))}
    caustic.solve(bowl | {"report": {"times": [1]}}, nodes=17, steps=2).save("plane.npz")

    loaded = caustic.load("plane.npz")
    assert loaded.value([0.1, 0.2]) == pytest.approx(0.5 - 4.5 - 0.5, abs=1e-4)
    assert loaded.control([0.1, 0.2]) == pytest.approx([-1, -4], abs=1e-3)


def test_each_source_has_its_own_solution_and_sensitivities() -> None:
    equation = {"hamiltonian": "max(0, c*norm(p) - 1)", "time": "steady"}
    solution = caustic.solve(
        {
            "parameters": {"c": 2},
            "equation": equation | {"initial": {"sources": np.array([[0, 0], [1, 0]]), "each": True}},
            "domain": {"lower": [0, 0], "upper": [1, 1]},
            "report": {"points": [[0, 1]], "sensitivity": ["c"]},
        },
        tolerance=1e-2,
    )

    assert [source.value([0, 1]) for source in solution.sources] == pytest.approx([0.5, 0.5**0.5], abs=1e-2)
    assert solution.sensitivity["c.value"][:, 0] == pytest.approx([-0.25, -(0.125**0.5)], abs=1e-2)


def test_many_threads_get_the_same_answers(bowl: Tables) -> None:
    solution = caustic.solve(bowl)
    states = np.random.default_rng(2).uniform(-1, 1, (8, 20_000, 2))

    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda rows: solution.control(rows, time=0.6), states))
    np.testing.assert_array_equal(found, solution.control(states, time=0.6))


def test_pictures(regulator: caustic.Solution) -> None:
    regulator.save("regulator.npz")
    regulator.plot("page.html")

    assert "<img" in Path("page.html").read_text(encoding="utf-8")
    for solution in regulator, caustic.load("regulator.npz"):
        png, size = solution._repr_png_()
        assert png.startswith(b"\x89PNG") and 300 < size["width"] < 2000
