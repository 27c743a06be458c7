"""Array types, and the one way this package compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile with numba on first use, cache on disk, and release the GIL so that threads use all cores."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
