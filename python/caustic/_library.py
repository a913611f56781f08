"""Loads the native library, and declares the functions of caustic.h."""

import ctypes
import os
import sys
from ctypes import c_char_p, c_double, c_int32, c_int64, c_void_p
from pathlib import Path

INTERFACE_VERSION = 1

_FOLDER = Path(__file__).parent / "native"
_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")

# The result's type, and then the arguments'.
_SIGNATURES = {
    "caustic_start": (c_int64, c_char_p, c_int32, c_void_p, c_void_p),
    "caustic_wait": (c_int32, c_int64, c_int32),
    "caustic_read": (c_int64, c_int64, c_int32, c_void_p, c_int64),
    "caustic_query": (c_int64, c_int64, c_int32, c_double, c_void_p, c_int64, c_void_p),
    "caustic_release": (None, c_int64),
}

_loaded: ctypes.CDLL | None = None
_was_forked = False


def library() -> ctypes.CDLL:
    """It is loaded at first use. ctypes lets go of the interpreter's lock during each of its functions."""
    global _loaded
    if _loaded is None:
        _loaded = _load()
    return _loaded


def is_loaded() -> bool:
    return _loaded is not None


def _load() -> ctypes.CDLL:
    if _was_forked:
        raise RuntimeError(
            "This process was forked from one that had used caustic, whose threads do not survive that. "
            "Use threads, or multiprocessing.get_context('spawn')."
        )
    path = Path(os.environ.get("CAUSTIC_LIBRARY") or _FOLDER / f"Caustic.Native{_SUFFIX}")
    if not path.is_file():
        raise ImportError(f"There is no native library at {path}. Install the package with `pip install .`.")
    _require_processor(path.with_name("cpu-flags.txt"))

    loaded = ctypes.CDLL(str(path))
    if (version := loaded.caustic_version()) != INTERFACE_VERSION:
        raise ImportError(f"{path} has interface {version}, and this package needs {INTERFACE_VERSION}. Reinstall it.")
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, name)
        function.restype, function.argtypes = result, arguments
    return loaded


def _require_processor(needs: Path) -> None:
    """The library would end the process on a processor that lacks its instructions."""
    processor = Path("/proc/cpuinfo")
    if not needs.is_file() or not processor.is_file():
        return
    if missing := set(needs.read_text().split()) - set(processor.read_text().split()):
        raise ImportError(
            f"This build of caustic needs a processor with {', '.join(sorted(missing))}. "
            "Install it from its source on this machine."
        )


def _forget_in_child() -> None:
    global _loaded, _was_forked
    _was_forked |= _loaded is not None
    _loaded = None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_in_child)
