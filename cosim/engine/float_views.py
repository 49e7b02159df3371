"""The loop's tables, seen as Python floats.

An array's items are numpy scalars. Python computes slowly with those, and one that is read from
the stimulus spreads through the whole circuit.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.engine.state import Buffers


class _Rows:
    def __init__(self, table: NDArray[np.float64]) -> None:
        self._height, self._width = len(table), table.shape[1]
        self._cells = table.reshape(-1).data

    def __len__(self) -> int:
        return self._height

    def __getitem__(self, row: int) -> memoryview:
        first = row * self._width
        return self._cells[first : first + self._width]


def float_views(buffers: Buffers) -> Buffers:
    """Return stand-ins that share the tables' memory, and index as they do."""
    assert all(table.flags.c_contiguous for table in buffers)
    views: list[Any] = [_Rows(table) if table.ndim == 2 else table.data for table in buffers]
    return Buffers(*views)
