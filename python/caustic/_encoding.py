"""Python's values as the JSON of a request, with arrays and bytes as its attachments."""

import json
import math
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ProblemError

Floats = NDArray[np.float64]

# As in a problem file.
_MAX_DEPTH = 32


def floats(values: ArrayLike, key: str) -> Floats:
    """Doubles in C order. Whatever the conversion would lose is refused."""
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise ProblemError("Some of its entries are masked. Fill them first, with its method filled().", key)
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as fault:
        raise ProblemError(f"It is no array of numbers: {fault}", key) from None
    if array.dtype.kind not in "biuf":
        raise ProblemError(f"Its items are of type {array.dtype}. Give real numbers.", key)
    return np.asarray(array, dtype=np.float64, order="C")


def encode(request: Mapping[str, Any]) -> tuple[bytes, list[NDArray[Any]]]:
    attachments: list[NDArray[Any]] = []
    plain = {key: _plain(value, key, attachments, 0) for key, value in request.items()}
    return json.dumps(plain, allow_nan=False).encode(), attachments


def _plain(value: object, key: str, attachments: list[NDArray[Any]], depth: int) -> object:
    if depth > _MAX_DEPTH:
        raise ProblemError(f"Its lists and tables nest more than {_MAX_DEPTH} deep. Flatten them.", key)
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Real):
        return _number(value, key)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bytes):
        attachments.append(np.frombuffer(value, dtype=np.uint8))
        return {"$bytes": len(attachments) - 1}
    if isinstance(value, Mapping):
        return {_name(name, key): _plain(item, name, attachments, depth + 1) for name, item in value.items()}
    if isinstance(value, Sequence):
        return [_plain(item, key, attachments, depth + 1) for item in value]
    if hasattr(value, "__array__"):
        return _array(np.asanyarray(value), key, attachments, depth)

    remedy = "Give the function as a formula, in a string." if callable(value) else "Give numbers, text or arrays."
    raise ProblemError(f"It is of type {type(value).__name__}. {remedy}", key)


def _array(array: NDArray[Any], key: str, attachments: list[NDArray[Any]], depth: int) -> object:
    if array.dtype.kind in "UO" or (array.ndim == 0 and array.dtype.kind == "b"):
        return _plain(array.tolist(), key, attachments, depth + 1)
    converted = floats(array, key)
    if converted.ndim == 0:
        return _number(converted.item(), key)
    attachments.append(converted)
    return {"$array": len(attachments) - 1, "shape": converted.shape}


def _number(value: numbers.Real | float, key: str) -> int | float | str:
    try:
        number = float(value)
    except OverflowError:
        raise ProblemError("It is too large for a double. Give a smaller number.", key) from None
    if math.isnan(number):
        raise ProblemError("It is not a real number. Give one.", key)
    if math.isinf(number):
        return str(number)
    return int(value) if isinstance(value, numbers.Integral) else number


def _name(name: object, table: str) -> str:
    if not isinstance(name, str):
        raise ProblemError(f"It has the key {name!r}. Give each key as a string.", table)
    return name
