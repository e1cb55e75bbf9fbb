"""The arrays that pass between layers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

# One element of a structured array. Compiled code reads and writes its fields as attributes.
Record: TypeAlias = Any


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """One layout for every input, since each other one would compile the kernels again."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view
