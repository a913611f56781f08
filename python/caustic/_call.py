"""One request to the native library."""

import ctypes
import json
import weakref
from typing import Any, NoReturn

import numpy as np

from ._encoding import encode
from ._errors import exception_of
from ._library import is_loaded, library
from ._progress import Progress, ProgressLine

_REPLY, _PROGRESS = -1, -2

# Python sees Ctrl-C only between two waits.
_WAIT_MILLISECONDS = 50

# Most replies fit, and then take one reading.
_USUAL_BYTES = 4096


class Call:
    """Runs a request to its end. The library keeps any solution that it made for as long as this object lives."""

    def __init__(self, command: str, progress: Progress = True, /, **entries: object) -> None:
        text, attachments = encode({"command": command, **entries})
        count = len(attachments)
        addresses = (ctypes.c_void_p * count)(*(each.ctypes.data for each in attachments))
        sizes = (ctypes.c_int64 * count)(*(each.nbytes for each in attachments))

        self.number: int = library().caustic_start(text, count, addresses, sizes)
        if self.number < 0:
            raise_last_fault()
        release = weakref.finalize(self, _release, self.number)
        try:
            self._wait(progress)
            reply = _read_json(self.number, _REPLY)
            self.reply: dict[str, Any] = {key: self._attached(value) for key, value in reply.items()}
            if "fault" in self.reply:
                raise exception_of(self.reply["fault"])
        except BaseException:
            release()
            raise

    def __reduce__(self) -> NoReturn:
        raise TypeError("A call belongs to this process. Pickle its solution instead.")

    def ask(self, command: str, progress: Progress = True, /, **entries: object) -> "Call":
        """A request about this call's solution."""
        return Call(command, progress, solution=self.number, **entries)

    def _wait(self, progress: Progress) -> None:
        line = ProgressLine()
        listener = progress if callable(progress) else line if progress else None
        try:
            while library().caustic_wait(self.number, _WAIT_MILLISECONDS) == 0:
                if listener is not None and (reported := _read_json(self.number, _PROGRESS)):
                    listener(reported["stage"], reported["fraction"] or 0.0)
        finally:
            line.clear()

    def _attached(self, value: object) -> object:
        if isinstance(value, dict) and "$bytes" in value:
            return _read(self.number, value["$bytes"])
        if isinstance(value, dict) and "$array" in value:
            array = np.empty(value["shape"])
            if library().caustic_read(self.number, value["$array"], array.ctypes.data, array.nbytes) < 0:
                raise_last_fault()
            return array
        return value


def raise_last_fault() -> NoReturn:
    raise exception_of(_read_json(0, _REPLY)["fault"])


def _read(call: int, part: int) -> bytes:
    capacity = _USUAL_BYTES
    while True:
        buffer = ctypes.create_string_buffer(capacity)
        size = library().caustic_read(call, part, buffer, capacity)
        if size < 0:
            raise_last_fault()
        if size <= capacity:
            return buffer.raw[:size]
        capacity = size


def _read_json(call: int, part: int) -> dict[str, Any]:
    document: dict[str, Any] = json.loads(_read(call, part))
    return document


def _release(call: int) -> None:
    if is_loaded():
        library().caustic_release(call)
