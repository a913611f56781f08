"""NumPy and meshio read the fields that the tool writes, and the tool reads the arrays that NumPy writes."""

from pathlib import Path

import meshio
import numpy as np
from _tool import caustic, close

TIMES = [0.25, 0.5]


def problem(nodes, initial='"dot(w, x^2)/2"', time=0.5, report=f"times = [{TIMES[0]}]"):
    d = len(nodes)
    Path("problem.toml").write_text(f"""
        [parameters]
        w = {[1, 2, 3][:d]}
        [equation]
        hamiltonian = "norm(p)^2/2"
        initial = {initial}
        time = {time}
        [domain]
        lower = {[-1] * d}
        upper = {[1, 0.5, 2][:d]}
        [report]
        field_nodes = {nodes}
        {report}
    """)
    return "problem.toml"


def exact(t, x):
    """S and its gradient for S0 = Σ k x_k²/2, at coordinates x[k]."""
    slopes = np.array([k * x_k / (1 + k * t) for k, x_k in enumerate(x, 1)])
    return (slopes * x).sum(axis=0) / 2, slopes


def check(what, found, expected, tolerance):
    assert np.shape(found) == np.shape(expected), f"{what} has the shape {np.shape(found)}"
    close(what, np.abs(found - expected).max(), 0, tolerance)


for nodes in [17], [17, 9], [9, 11, 13]:
    d = len(nodes)
    for extension in "npy", "npz", "csv", "vtk":
        assert caustic("solve", problem(nodes), "--field", f"field.{extension}")["field"]["nodes"] == nodes
    archive = np.load("field.npz")
    x = np.array(np.meshgrid(*[archive[f"x{k + 1}"] for k in range(d)], indexing="ij"))
    assert archive["times"].tolist() == TIMES
    check(f"{d}-d npz value", archive["value"], np.array([exact(t, x)[0] for t in TIMES]), 1e-3)
    check(f"{d}-d npz gradient", archive["gradient"], np.array([exact(t, x)[1] for t in TIMES]), 2e-2)
    check(f"{d}-d npy", np.load("field.npy"), archive["value"], 0)

    rows = np.genfromtxt("field.csv", delimiter=",", names=True)
    check(f"{d}-d csv value", rows["value"], exact(rows["t"], np.array([rows[f"x{k + 1}"] for k in range(d)]))[0], 1e-3)
    check(f"{d}-d csv gradient", rows[f"gradient{d}"], archive["gradient"][:, -1].ravel(), 0)

    mesh = meshio.read("field.vtk")
    for t in TIMES:
        value, gradient = exact(t, mesh.points.T[:d])
        check(f"{d}-d vtk value", mesh.point_data[f"value_t={t}"].ravel(), value, 1e-3)
        check(f"{d}-d vtk gradient", mesh.point_data[f"gradient_t={t}"].T[:d], gradient, 2e-2)

samples = np.arange(12).reshape(3, 4) ** 2
np.savetxt("points.csv", [[0, 0], [1, -0.5]], header="x y")
for dtype, order in ("<f8", "C"), (">f4", "F"), ("<f2", "C"), (">i8", "C"), ("u1", "F"):
    np.save("initial.npy", np.asarray(samples, dtype=dtype, order=order))
    answer = caustic("solve", problem([3, 4], '{ file = "initial.npy" }', 0, 'points = { file = "points.csv" }'))
    check(f"{dtype} in {order} order", np.array([point["value"]["estimate"] for point in answer["points"]]), samples[[1, 2], [2, 1]], 1e-9)

Path("waves.toml").write_text("""
    equation = { hamiltonian = "p^2/2", initial = "0.1*cos(pi*x)", time = 0.2, viscosity = 0.1 }
    domain = { lower = [-1], upper = [1], boundary = "periodic" }
""")
caustic("solve", "waves.toml", "--nodes", 32, "--engine", "digital", "--state", "state.npy")
caustic("solve", "waves.toml", "--nodes", 32, "--field", "value.npy")
u = np.exp(-np.load("value.npy") / 0.2)
close("the state's overlap with exp(−S/2ν)", abs(np.vdot(np.load("state.npy"), u / np.linalg.norm(u))), 1, 1e-5)
