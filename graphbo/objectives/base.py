"""What every objective offers, and what counts as a result."""

import math
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar

from graphbo.component import Component, Positive, brief

if TYPE_CHECKING:
    from graphbo.spaces import Space

Evaluate = Callable[[str], float]


class Objective(Component):
    """A black box. A subclass declares its settings as fields and defines `bind`."""

    needs_own_process: ClassVar[bool] = True
    """False for an objective that is quick and cannot crash."""

    time_limit: Positive | None = None
    """Seconds per evaluation. `run` stops one that takes longer, and its trial fails."""

    @abstractmethod
    def bind(self, space: "Space") -> Evaluate:
        """Load and check what is needed, and return the function from a graph's text to its value."""

    def describe(self) -> str:
        """One line for people."""
        return self.type


def as_value(result: Any) -> float:
    """A finite float from a number, or from an array or tensor that holds one. Raises `ValueError`."""
    number = result
    if hasattr(result, "item"):
        with suppress(TypeError, ValueError, RuntimeError):
            number = result.item()
    if isinstance(number, bool) or not isinstance(number, Real | Decimal):
        raise ValueError(f"{brief(result)}, which is not a number")
    with suppress(OverflowError):
        if math.isfinite(number):
            return float(number)
    raise ValueError(f"{brief(result)}, which is not finite")
