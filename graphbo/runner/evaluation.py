"""One evaluation, whose every way of going wrong becomes the reason of a failed trial."""

import os
import time
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from graphbo.errors import ConfigError, GraphBOError
from graphbo.objectives import OBJECTIVES, Objective, as_value

if TYPE_CHECKING:
    from graphbo.spaces import Space

_LONGEST_REASON = 1000


class Outcome(NamedTuple):
    value: float | None
    """None if the evaluation failed."""
    reason: str
    seconds: float


class Evaluator(ABC):
    """Somewhere to evaluate graphs."""

    @abstractmethod
    def wait_until_ready(self) -> None:
        """Raise a `GraphBOError` if evaluating cannot start."""

    @abstractmethod
    def evaluate(self, text: str) -> Outcome:
        """Wait for one result. As many threads as there are workers may call this at once."""

    def cancel(self) -> None:  # noqa: B027
        """Make the calls that are waiting raise `Cancelled`."""

    def close(self) -> None:  # noqa: B027
        """Free the workers, once no call is waiting."""


class InProcess(Evaluator):
    """Evaluates in the calling thread."""

    def __init__(self, objective: Objective, space: "Space") -> None:
        self._objective, self._space = objective, space

    def wait_until_ready(self) -> None:
        self._attempt = _bind(self._objective, self._space)

    def evaluate(self, text: str) -> Outcome:
        return self._attempt(text)


def bind_settings(objective: dict[str, Any], space: dict[str, Any]) -> Callable[[str], Outcome]:
    """What a worker process starts with."""
    from graphbo.spaces import SPACES

    return _bind(OBJECTIVES.build(objective, "objective"), SPACES.build(space, "space"))


def _bind(objective: Objective, space: "Space") -> Callable[[str], Outcome]:
    try:
        evaluate = objective.bind(space)
    except GraphBOError:
        raise
    except (Exception, SystemExit) as error:
        raise ConfigError(f"objective: cannot be prepared: {_cause(error)}") from error

    def attempt(text: str) -> Outcome:
        start = time.perf_counter()
        try:
            result = evaluate(text)
        except (Exception, SystemExit) as error:
            return Outcome(None, _cause(error), time.perf_counter() - start)
        try:
            return Outcome(as_value(result), "", time.perf_counter() - start)
        except ValueError as error:
            return Outcome(None, f"the objective returned {error}", time.perf_counter() - start)

    return attempt


def _cause(error: BaseException) -> str:
    if isinstance(error, GraphBOError):
        return str(error)[:_LONGEST_REASON]
    said = "".join(traceback.format_exception_only(error)).strip()[:_LONGEST_REASON]
    # The user's own line says more than one deep inside a library.
    places = [(frame, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    own = [place for place in places if place[0].f_globals.get("__name__", "").startswith("_graphbo_user_")]
    frame, line = (own or places)[-1]
    return f"{said} ({os.path.basename(frame.f_code.co_filename)}, line {line})"
