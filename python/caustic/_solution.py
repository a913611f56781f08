"""What a solve found, to be asked at any state."""

import io
import json
import math
import os
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._call import Call, raise_last_fault
from ._encoding import Floats, floats
from ._errors import ProblemError, warn
from ._field import Field
from ._library import library
from ._progress import Progress

PathName = str | os.PathLike[str]

# In the order of caustic.h.
_QUANTITIES = ("value", "error", "gradient", "control")
_VALUE, _ERROR, _GRADIENT, _CONTROL = range(4)

# The states of one native call, which Ctrl-C cannot stop: if they are quick, slower, or each need a search.
_MAX_STATES, _MAX_ERRORS, _MAX_SEARCHES = 1 << 20, 1 << 14, 16

# This warning waits for the first interpolation, since many want only the field on their own nodes.
BETWEEN_NODES = "between_nodes"

# A picture has two pixels to each of the page's.
_PICTURE_SCALE = 2


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """A path under feedback. It unpacks as `t, x, u`.

    Attributes:
        t: The time since the start, of shape (steps,).
        x: The states, (steps, d). A periodic coordinate runs on without wrapping.
        u: The controls, (steps, controls).
        d: The worst disturbances, (steps, disturbances).
        ending: "time", "arrived", "outside" if it left the box, or "lost" if there was no feedback.
        clearance: The least value on the way of the obstacle or the set to avoid; negative if the path went inside.
    """

    t: Floats
    x: Floats
    u: Floats
    d: Floats
    ending: str
    clearance: float | None

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.t, self.x, self.u))


class Solution:
    """The answer of `solve` or `load`. Many threads may use one.

    States have the shape (..., d), and periodic coordinates are wrapped. One outside the box gives NaN and a warning.
    A `time` is the time to go, and by default the problem's.

    On the grid engine the answers come from a field that is held to the tolerance. If the solve made none, the first
    question solves for it; and the first that needs earlier times solves for those. Otherwise the engine itself is
    asked at each state, which is far slower.

    Attributes:
        dimension: The number of axes.
        time: The problem's time; inf for the steady state.
        converged: Whether all that has been solved for met its tolerance.
    """

    __module__ = "caustic"

    def __init__(self, call: Call, progress: Progress = True, wants_field: bool | None = None) -> None:
        reply = call.reply
        self.dimension: int = reply["dimension"]
        self.time: float = _time_of(reply["time"])
        self.converged: bool = reply["converged"]

        self._call = call
        self._progress = progress
        self._stored = call if "stored" in reply else None
        self._asks_engine = reply.get("engine") != "grid" or wants_field is False
        self._lock = threading.Lock()
        self._waiting = [each for each in reply["warnings"] if each["code"] == BETWEEN_NODES]

    @cached_property
    def result(self) -> dict[str, Any]:
        """The document that `caustic solve --json` prints."""
        document: dict[str, Any] = json.loads(self._call.ask("result").reply["document"])
        return document

    def value(self, states: ArrayLike, time: float | None = None) -> Floats:
        """S, of shape (...): inf where no path arrives, and NaN where there is no estimate."""
        return self._query(_VALUE, states, time, ())

    def error(self, states: ArrayLike, time: float | None = None) -> Floats:
        """The estimated error of that value, of shape (...)."""
        return self._query(_ERROR, states, time, ())

    def gradient(self, states: ArrayLike, time: float | None = None) -> Floats:
        """The gradient of that value, of shape (..., d). Beside a kink it is that of the state's own side."""
        return self._query(_GRADIENT, states, time, (self.dimension,))

    def control(self, states: ArrayLike, time: float | None = None) -> Floats:
        """The best controls, of shape (..., controls). For an [equation] they are the velocity, −∂H/∂p."""
        return self._query(_CONTROL, states, time, (len(self._inputs["controls"]),))

    @property
    def control_names(self) -> tuple[str, ...]:
        """The name of each column of `control`."""
        return tuple(self._inputs["controls"])

    @cached_property
    def field(self) -> Field:
        """S at the nodes of the box."""
        return Field(self._call if self._call.reply["has_field"] else self._store())

    @property
    def times(self) -> tuple[float, ...]:
        """The times that have a field. Between two, S is linear in time."""
        return tuple(map(_time_of, self._store(with_times=True).reply["stored"]["times"]))

    def field_at(self, time: float) -> Field:
        """The field at one of `times`."""
        time = _one_number(time, "time")
        return Field(self._store(with_times=time != self.time), time)

    @cached_property
    def sources(self) -> tuple["Solution", ...]:
        """The solution from each source alone, if the initial data have `each = true`."""
        calls = (self._call.ask("source", index=k) for k in range(self._call.reply["sources"]))
        return tuple(Solution(call, self._progress) for call in calls)

    @cached_property
    def sensitivity(self) -> dict[str, NDArray[Any]]:
        """The arrays that `caustic solve --sensitivity` writes, by name."""
        with np.load(io.BytesIO(self._call.ask("sensitivity").reply["content"])) as archive:
            return dict(archive)

    @cached_property
    def state(self) -> NDArray[np.complex128] | None:
        """The post-selected state of a quantum engine."""
        parts = self._call.ask("state").reply.get("array")
        return None if parts is None else np.asarray(parts.view(np.complex128)[..., 0])

    def simulate(self, start: ArrayLike, duration: float | None = None) -> ClosedLoop:
        """Steers the system by `control`, against the worst disturbance, for the problem's time or until it arrives."""
        state = self._states(start, "start")
        if state.ndim != 1:
            raise ProblemError(f"Its shape is {state.shape}. Give one state.", "start")
        reply = self._store(with_times=True).ask("simulate", start=state, duration=duration).reply
        warn(reply["warnings"])
        return ClosedLoop(reply["t"], reply["x"], reply["u"], reply["d"], reply["ending"], reply.get("clearance"))

    def query(self, states: ArrayLike, time: float | None = None) -> dict[str, Any]:
        """The document that `caustic query --json` prints, with the errors of gradients and controls too."""
        rows = self._states(states, "states").reshape(-1, self.dimension)
        time = None if time is None else _one_number(time, "time")
        reply = self._store(with_times=time not in (None, self.time)).ask("query", states=rows, time=time).reply
        warn(reply["warnings"])
        document: dict[str, Any] = json.loads(reply["document"])
        return document

    def save(self, path: PathName) -> None:
        """Writes an .npz file for `load`, `caustic query` and `caustic simulate`, whole or not at all."""
        self._store(with_times=True).ask("save", file=path_name(path, "path"))

    def plot(self, path: PathName) -> None:
        """Draws the tool's picture as .png or .svg, or writes its report as .html."""
        self._call.ask("plot", self._progress, file=path_name(path, "path"))

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        png: bytes = self._call.ask("plot", self._progress).reply["content"]
        # The width is the first field of a PNG's first chunk.
        return png, {"width": int.from_bytes(png[16:20], "big") // _PICTURE_SCALE}

    def __repr__(self) -> str:
        outcome = "met" if self.converged else "NOT met"
        return f"<caustic.Solution: {self.dimension}-d, at t = {self.time:g}; the tolerance was {outcome}>"

    def __str__(self) -> str:
        """The tables that `caustic solve` prints."""
        was_loaded = "engine" not in self._call.reply
        return repr(self) if was_loaded else str(self._call.ask("table").reply["output"]).rstrip()

    def __reduce__(self) -> tuple[Callable[[bytes], "Solution"], tuple[bytes]]:
        return _unpickle, (self._store(with_times=True).ask("save").reply["content"],)

    @cached_property
    def _inputs(self) -> dict[str, Any]:
        return self._call.ask("inputs").reply

    def _store(self, with_times: bool = False) -> Call:
        """The call that holds the field, which is solved for now if it must be."""
        with self._lock:
            known = self._stored or self._call
            if self._stored is not None and not (with_times and known.reply["stored"]["lacks_times"]):
                return self._stored
            stored = self._stored = known.ask("store", self._progress, times=with_times)
            self.converged &= stored.reply["converged"]
        warn(each for each in stored.reply["warnings"] if each not in known.reply["warnings"])
        return stored

    def _states(self, states: ArrayLike, key: str) -> Floats:
        x = floats(states, key)
        if x.ndim > 0 and x.shape[-1] == self.dimension:
            return x
        if self.dimension == 1:
            return x[..., np.newaxis]
        raise ProblemError(f"Its shape is {x.shape}. Give the last axis {self.dimension} coordinates.", key)

    def _query(self, quantity: int, states: ArrayLike, time: float | None, row: tuple[int, ...]) -> Floats:
        x = self._states(states, "states")
        shape = x.shape[:-1] + row
        time = None if time is None else _one_number(time, "time")
        if self._asks_engine and self._stored is None:
            asked = self._call.ask("points", self._progress, states=x, time=time, control=quantity == _CONTROL)
            results: Floats = asked.reply[_QUANTITIES[quantity]].reshape(shape)
        else:
            results = np.empty(shape)
            self._interpolate(quantity, x, time, results)
        return results if shape else results[()]

    def _interpolate(self, quantity: int, x: Floats, time: float | None, results: Floats) -> None:
        # A question at the problem's time does not wait for a thread that is solving for earlier ones.
        is_final = time is None or time == self.time
        stored = self._stored if is_final and self._stored is not None else self._store(with_times=not is_final)
        when = math.nan if time is None else time

        count = x.size // self.dimension
        step = _MAX_ERRORS if quantity == _ERROR else _MAX_STATES
        if quantity == _CONTROL and self._inputs["by_search"]:
            step = _MAX_SEARCHES
        source, target, outside = x.ctypes.data, results.ctypes.data, 0
        for first in range(0, count, step):
            found = library().caustic_query(
                stored.number,
                quantity,
                when,
                source + first * (x.nbytes // count),
                min(step, count - first),
                target + first * (results.nbytes // count),
            )
            if found < 0:
                raise_last_fault()
            outside += found
        if self._waiting:
            waiting, self._waiting = self._waiting, []
            warn(waiting)
        if outside:
            message = "Some of the states lie outside the box, or are not finite. Their answers are NaN."
            warn([{"code": "outside", "message": message}])


def path_name(path: PathName, key: str) -> str:
    if not isinstance(path, str | os.PathLike):
        raise ProblemError(f"It is of type {type(path).__name__}. Give the path of a file.", key)
    return os.fsdecode(path)


def _one_number(given: float, key: str) -> float:
    number = floats(given, key)
    if number.ndim > 0 or math.isnan(number):
        raise ProblemError("It is not one real number. Give one.", key)
    return float(number)


def _time_of(time: float | str) -> float:
    return math.inf if time == "steady" else float(time)


def _unpickle(content: bytes) -> Solution:
    return Solution(Call("load", content=content))
