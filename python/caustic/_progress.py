"""Shows how far a long call has come."""

import sys
import time
from collections.abc import Callable

Listener = Callable[[str, float], object]

Progress = bool | Listener
"""Whether to show progress on standard error, or a function to call with the stage and its share that is done."""

# Quick work shows nothing, and a log gets a line now and then.
_QUIET_SECONDS = 1.0
_LOG_SECONDS = 5.0


class ProgressLine:
    """One line that is written over in a terminal or a notebook, and a new line each time elsewhere."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._logged = 0.0
        self._width = 0

    def __call__(self, stage: str, fraction: float) -> None:
        seconds = time.monotonic() - self._started
        if seconds < _QUIET_SECONDS or sys.stderr is None:
            return
        line = f"{seconds:3.0f} s {fraction:4.0%}  {stage}"
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width = len(line)
        elif seconds >= self._logged + _LOG_SECONDS:
            print(line, file=sys.stderr, flush=True)
            self._logged = seconds

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
