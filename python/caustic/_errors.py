"""The library's refusals and warnings, as Python's."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from types import FrameType
from typing import Any


class ProblemError(ValueError):
    """Bad input, or a request that is refused. The message names the place, the cause and the remedy.

    `key`, `file` and `line` say where the fault is, as far as that is known.
    """

    __module__ = "caustic"

    def __init__(self, reason: str, key: str | None = None, file: str | None = None, line: int | None = None) -> None:
        super().__init__(reason)
        self.key = key
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        return ": ".join(part for part in (place, self.key, self.args[0]) if part)


class CausticWarning(UserWarning):
    """Something to know about an answer. `code` is the word that the JSON documents have for it."""

    __module__ = "caustic"

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


def exception_of(fault: Mapping[str, Any]) -> Exception:
    if fault["kind"] == "refused":
        return ProblemError(fault["reason"], fault.get("key"), fault.get("file"), fault.get("line"))
    kinds: dict[str, type[Exception]] = {"file": OSError, "memory": MemoryError}
    return kinds.get(fault["kind"], RuntimeError)(fault["reason"])


def warn(found: Iterable[Mapping[str, str]]) -> None:
    """Each warning points at the nearest line outside this package."""
    for each in found:
        level = 1
        frame: FrameType | None = sys._getframe()
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            level, frame = level + 1, frame.f_back
        warnings.warn(CausticWarning(each["message"], each["code"]), stacklevel=level)
