"""Decide where the optimiser and the objective run, and start them there."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from graphbo.errors import SolverError
from graphbo.objectives import Objective
from graphbo.runner.child import Child, Crashed
from graphbo.runner.cluster import DaskWorkers
from graphbo.runner.evaluation import Evaluator, InProcess
from graphbo.runner.local import LocalWorkers
from graphbo.study import StoredTrial
from graphbo.study.proposing import Propose, proposer

if TYPE_CHECKING:
    from graphbo.config import Config


@contextmanager
def started(config: "Config", objective: Objective, isolate: bool) -> Iterator[tuple[Propose, Evaluator]]:
    """Start both sides at once, and raise whatever keeps either from working."""
    with ExitStack() as stack:
        child = None
        if isolate:
            # Solvers hold the interpreter and ignore Ctrl-C; from outside, results are still saved meanwhile.
            child = Child(_proposer_from_settings, config.model_dump(mode="json"))
            stack.callback(child.kill)
        evaluator = _evaluator(config, objective)
        stack.callback(evaluator.close)
        try:
            evaluator.wait_until_ready()
            if child:
                _from_optimiser(child.wait_until_ready)
            yield (partial(_ask_child, child) if child else proposer(config)), evaluator
        except BaseException:
            evaluator.cancel()
            raise


def _evaluator(config: "Config", objective: Objective) -> Evaluator:
    settings = (objective.model_dump(mode="json"), config.space.model_dump(mode="json"))
    if config.scheduler:
        return DaskWorkers(*settings, config.scheduler)
    if objective.needs_own_process or objective.time_limit or config.workers > 1:
        return LocalWorkers(*settings, min(config.workers, config.budget or 1))
    return InProcess(objective, config.space)


def _proposer_from_settings(settings: dict[str, Any]) -> Propose:
    from graphbo.config import Config

    return proposer(Config.from_mapping(settings))


def _ask_child(child: Child, history: Sequence[StoredTrial], count: int) -> list[StoredTrial]:
    return _from_optimiser(lambda: child.call(history, count))


def _from_optimiser(request: Callable[[], Any]) -> Any:
    try:
        return request()
    except Crashed as crash:
        raise SolverError(
            f"the optimiser's process {crash}; nothing is lost, so run again to continue"
        ) from None
