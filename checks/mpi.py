"""Two MPI ranks give one process's answer, and a rank that fails ends the job."""

import json
import subprocess

import numpy as np
from _tool import EXAMPLES, caustic, close, run

SOLVE = ["solve", str(EXAMPLES / "viscous.toml")]
RANK = ["caustic", *SOLVE, "--mpi", "--json"]

for flags in [], ["--postselect", "window", "--shots", "1000000000"]:
    alone = caustic(*SOLVE, *flags)
    # Were rank 1 to print too, this would not be one JSON document.
    shared = json.loads(run("mpiexec", "-n", 2, *RANK, *flags, timeout=60))
    for ours, theirs in zip(alone["points"], shared["points"], strict=True):
        close(f"S({ours['x'][0]})", theirs["value"]["estimate"], ours["value"]["estimate"], 1e-12)
    close("log norm", shared["quantum"]["log_norm"]["estimate"], alone["quantum"]["log_norm"]["estimate"], 1e-12)

# Three sources do not divide among two ranks.
with open("stations.toml", "w") as file:
    file.write("""
        [parameters]
        k = 0.5
        [equation]
        hamiltonian = "max(0, (1 + k*y)*norm(p) - 1)"
        initial = { sources = [[0.1, -0.3], [-0.4, 0.1], [0, 0.5]], each = true }
        time = "steady"
        [domain]
        lower = [-1, -1]
        upper = [1, 1]
        boundary = "open"
        [report]
        points = [[0.3, -0.2], [-0.3, -0.6]]
        origin = true
        sensitivity = ["k"]
        """)
table = caustic("solve", "stations.toml", "--field", "alone.npz")
STATIONS = ["caustic", "solve", "stations.toml", "--field", "dealt.npz", "--mpi", "--json"]
dealt = json.loads(run("mpiexec", "-n", 2, *STATIONS, timeout=60))
assert len(dealt["sources"]) == 3
for ours, theirs in zip(table["sources"], dealt["sources"], strict=True):
    assert ours["points"] == theirs["points"], "Two ranks give another table of times than one process."
with np.load("alone.npz") as ours, np.load("dealt.npz") as theirs:
    assert ours.files == theirs.files
    for name in ours.files:
        np.testing.assert_array_equal(theirs[name], ours[name], name)


def fails(what, first, second, word):
    command = ["mpiexec", "-n", "1", *first, ":", "-n", "1", *second]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    print(f"{what}: exit {done.returncode}")
    assert done.returncode not in (0, 3) and '"estimate"' not in done.stdout, f"{what} still gave an answer"
    assert word in done.stdout + done.stderr, f"{what} gave no message with '{word}':\n{done.stdout}{done.stderr}"


fails("rank 1 refuses its settings", RANK, [*RANK, "--nodes", "48"], "MPI rank 1 failed")
fails("rank 0 refuses its settings", [*RANK, "--nodes", "48"], RANK, "MPI rank 0 failed")
fails("rank 1 lacks the file", RANK, ["caustic", "solve", "missing.toml", "--mpi"], "missing.toml")
fails("rank 1 lacks the file, with --mpi=true", RANK, ["caustic", "solve", "missing.toml", "--mpi=true"], "missing.toml")

assert shared["settings"]["ranks"] == 2 and shared["settings"]["threads"] == max(1, alone["settings"]["threads"] // 2)
# This is what Open MPI's launcher tells a rank, which MPICH then runs alone.
run("env", "OMPI_COMM_WORLD_SIZE=2", *RANK, exits=(2,))

LONG = [*RANK, "--nodes", "4096", "--ancilla-qubits", "16", "--steps", "200"]
fails("rank 1 is killed", LONG, ["sh", "-c", '(sleep 2; kill -9 $$) & exec "$@"', "sh", *LONG], "BAD TERMINATION")
