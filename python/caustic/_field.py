"""S at the nodes of the box."""

import math
from functools import cached_property

import numpy as np

from ._call import Call
from ._encoding import Floats


class Field:
    """S at the nodes of the box, at one time. Index the arrays as `values[i, j]` for `axes[0][i]` and `axes[1][j]`.

    Attributes:
        values: inf where no path arrives, and NaN where there is no estimate.
        axes: The coordinates of the nodes. A periodic axis leaves out its upper end.
        error: The estimated mean error of the values.
    """

    __module__ = "caustic"

    def __init__(self, solution: Call, time: float | None = None) -> None:
        self._solution = solution
        self._time = time
        reply = solution.ask("field", time=time, array="values").reply
        self.values: Floats = reply["array"]
        self.axes: tuple[Floats, ...] = tuple(np.array(axis, dtype=np.float64) for axis in reply["axes"])
        self.error: float = math.inf if reply["error"] is None else float(reply["error"])

    @cached_property
    def errors(self) -> Floats:
        """The estimated error of each value."""
        array: Floats = self._solution.ask("field", time=self._time, array="errors").reply["array"]
        return array

    @cached_property
    def gradient(self) -> Floats:
        """∇S at the nodes, with its components along the first axis."""
        array: Floats = self._solution.ask("field", time=self._time, array="gradient").reply["array"]
        return array

    @cached_property
    def origin(self) -> Floats | None:
        """Where each node's path meets the initial data, in the same shape, if `report.origin` asked for it."""
        array: Floats | None = self._solution.ask("field", time=self._time, array="origin").reply.get("array")
        return array

    def __repr__(self) -> str:
        return f"<caustic.Field: {'×'.join(map(str, self.values.shape))} nodes, mean error {self.error:.1e}>"
