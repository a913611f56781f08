"""A function for each command of the tool.

A problem is the path of a problem file, the text of one, or a dict of its tables. In a dict, a NumPy array may stand
wherever a file or a list may. `parameters` overrides some of the problem's [parameters], and any further keyword is a
key of [method]. A document is what the command prints with --json, as a dict.
"""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._call import Call
from ._encoding import floats
from ._errors import ProblemError, warn
from ._progress import Progress
from ._solution import BETWEEN_NODES, ClosedLoop, PathName, Solution, path_name

Problem = PathName | Mapping[str, Any]
Parameters = Mapping[str, Any] | None
Document = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Circuit:
    """One experiment of a problem.

    Attributes:
        qasm: The circuit, for Qiskit or another reader of its format.
        manifest: What `decode` needs to read its counts.
        converged: False if exact probabilities are known to miss the tolerance.
        shots: For a rung of the ladder, the shots that it should be given.
    """

    qasm: str
    manifest: Document
    converged: bool
    shots: int | None

    def __str__(self) -> str:
        return self.qasm

    def __repr__(self) -> str:
        return f"<caustic.Circuit: the {self.manifest['experiment']} experiment, on {self.manifest['qubits']} qubits>"


def solve(
    problem: Problem,
    *,
    parameters: Parameters = None,
    field: bool | None = None,
    progress: Progress = True,
    **settings: object,
) -> Solution:
    """Solves a problem to its tolerance. A miss is a warning, and leaves `converged` false.

    `field` says whether to solve for S over the whole box now. By default a grid solve does if it reports no points.
    """
    call = _run("solve", problem, parameters, settings, progress, field=field)
    return Solution(call, progress, field)


def load(path: PathName) -> Solution:
    """Reads what `Solution.save` or `caustic solve --save` wrote. It warns again of whatever the solve did."""
    return Solution(_warned(Call("load", file=path_name(path, "path"))))


def query(solution: Solution | PathName, states: ArrayLike, time: float | None = None) -> Document:
    """`Solution.query`, of a solution or of the file that holds one."""
    return _opened(solution).query(states, time)


def simulate(solution: Solution | PathName, start: ArrayLike, duration: float | None = None) -> ClosedLoop:
    """`Solution.simulate`, of a solution or of the file that holds one."""
    return _opened(solution).simulate(start, duration)


def check(problem: Problem, *, parameters: Parameters = None, **settings: object) -> Document:
    """What was understood, which engines apply and what they would cost, without solving."""
    return _document(_run("check", problem, parameters, settings, False))


def compare(
    problem: Problem,
    engines: Sequence[str] | None = None,
    *,
    plot: PathName | None = None,
    parameters: Parameters = None,
    progress: Progress = True,
    **settings: object,
) -> Document:
    """Solves on each of the engines that applies, by default on all."""
    names = engines.split(",") if isinstance(engines, str) else engines
    return _document(_run("compare", problem, parameters, settings, progress, engines=names, plot=plot))


def converge(
    problem: Problem,
    vary: str,
    values: ArrayLike | None = None,
    *,
    plot: PathName | None = None,
    parameters: Parameters = None,
    progress: Progress = True,
    **settings: object,
) -> Document:
    """Measures the error against a numeric setting or a parameter, and its order."""
    numbers = None if values is None else floats(values, "values").ravel()
    return _document(_run("converge", problem, parameters, settings, progress, vary=vary, values=numbers, plot=plot))


def circuit(
    problem: Problem,
    experiment: str | None = None,
    *,
    point: int | None = None,
    format: str = "qasm3",
    rung: bool = False,
    after: Document | None = None,
    parameters: Parameters = None,
    progress: Progress = True,
    **settings: object,
) -> Circuit:
    """The quantum circuit of a problem, as "qasm3", "qasm2" or "braket".

    Args:
        experiment: "position", which is the default, or "gradient1", "gradient2" and so on.
        point: The report's point to shift onto a node, counted from 1.
        rung: Begin the ladder in ν at that point.
        after: Go on with a ladder, from what `decode` gave for its last circuit.
    """
    decoded = None if after is None else _json(after, "after")
    options = {"experiment": experiment, "point": point, "format": format, "rung": rung, "after": decoded}
    call = _run("circuit", problem, parameters, settings, progress, **options)
    return Circuit(call.reply["qasm"].decode(), _document(call), call.reply["converged"], call.reply.get("shots"))


def decode(
    manifest: Circuit | Document | PathName,
    counts: Mapping[str, float] | Mapping[int, float] | PathName,
    *,
    bit_order: str | None = None,
    shots: int | None = None,
    confidence: float | None = None,
    all_nodes: bool = False,
) -> Document:
    """Answers from a circuit's counts or probabilities, such as Qiskit's `get_counts()`, as a solve's document."""
    parts = _content_or_file("manifest", manifest.manifest if isinstance(manifest, Circuit) else manifest)
    parts |= _content_or_file("counts", counts)
    call = Call("decode", **parts, bit_order=bit_order, shots=shots, confidence=confidence, all_nodes=all_nodes)
    return _document(_warned(call))


def estimate(
    problem: Problem,
    *,
    emulate: bool = False,
    logical_counts: bool = False,
    parameters: Parameters = None,
    progress: Progress = True,
    **settings: object,
) -> Document:
    """Counts qubits, gates and shots. `logical_counts` adds the entry that Microsoft's resource estimator takes."""
    call = _run("estimate", problem, parameters, settings, progress, emulate=emulate, logical_counts=logical_counts)
    added = {"logical_counts": json.loads(call.reply["logical_counts"])} if logical_counts else {}
    return _document(call) | added


def calibrate(
    count: int | None = None,
    *,
    family: str | None = None,
    seed: int | None = None,
    max_seconds: float | None = None,
    threads: int | None = None,
    progress: Progress = True,
) -> Document:
    """Tests the reported errors on random problems with known answers."""
    flags = {"--count": count, "--family": family, "--seed": seed, "--max-seconds": max_seconds, "--threads": threads}
    words = [f"{flag}={value}" for flag, value in flags.items() if value is not None]
    return _document(Call("calibrate", progress, arguments=["--json", *words]), "output")


def new(name: PathName | None = None, example: str | None = None) -> str:
    """Writes NAME.toml from a commented example, and says what it wrote. With no name, lists the examples."""
    words = [] if example is None else [f"--example={example}"]
    words += [] if name is None else ["--", path_name(name, "name")]
    return str(Call("new", arguments=words).reply["output"])


def _run(
    command: str,
    problem: Problem,
    parameters: Parameters,
    settings: Mapping[str, object],
    progress: Progress,
    /,
    **entries: object,
) -> Call:
    if isinstance(problem, Mapping):
        form = "tables"
    elif isinstance(problem, str | os.PathLike):
        form = "text" if isinstance(problem, str) and "\n" in problem else "file"
    else:
        raise ProblemError(f"It is of type {type(problem).__name__}. Give a path, a text or a dict.", "problem")
    return _warned(Call(command, progress, **{form: problem}, parameters=parameters, settings=settings, **entries))


def _warned(call: Call) -> Call:
    warn(each for each in call.reply["warnings"] if each["code"] != BETWEEN_NODES)
    return call


def _document(call: Call, key: str = "document") -> Document:
    document: Document = json.loads(call.reply[key])
    return document


def _opened(solution: Solution | PathName) -> Solution:
    return solution if isinstance(solution, Solution) else load(solution)


def _content_or_file(key: str, given: Mapping[Any, Any] | PathName) -> dict[str, str]:
    return {key: _json(given, key)} if isinstance(given, Mapping) else {f"{key}_file": path_name(given, key)}


def _json(document: Mapping[Any, Any], key: str) -> str:
    """An outcome that is an integer is written in hexadecimal, so that it cannot pass for a string of bits."""
    try:
        named = {hex(name) if isinstance(name, int | np.integer) else name: item for name, item in document.items()}
        return json.dumps(named, default=lambda item: item.tolist())
    except (AttributeError, TypeError, ValueError, RecursionError) as fault:
        raise ProblemError(f"It is no document of plain values: {fault}", key) from None
