"""Rebuild what a report needs from a study's stored settings, without running any user code."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from graphbo import plugins
from graphbo.acquisition import AutoAcquisition
from graphbo.errors import ConfigError
from graphbo.kernels import KERNELS, Kernel, Sp
from graphbo.kernels.terms import TERMS
from graphbo.solvers import SOLVERS, AutoSolver, Solver
from graphbo.solvers.mip import Scip
from graphbo.spaces import SPACES, Space
from graphbo.strategies.bayesian import BayesianLoop
from graphbo.strategies.pool import Pool

Stored = Mapping[str, Any]


def stored_space(settings: Stored) -> Space:
    """Without the keys that only a Pyomo model reads. Raises `ConfigError` for a user's own space."""
    keys = {key: value for key, value in settings["space"].items() if key not in ("constraints", "encoding")}
    with plugins.user_code_forbidden():
        return SPACES.build(keys, "space")


def stored_kernel(settings: Stored) -> tuple[Kernel, list[str]]:
    """The built-in part of the kernel, and a remark on each part that is left out."""
    keys, remarks = dict(settings["kernel"]), []
    if keys["type"] not in KERNELS.members:
        remarks.append(f"The kernel {_short(keys['type'])} is your own code, which a report never runs.")
        keys = {"type": "auto"}
    if own := [_short(term) for term in keys.get("terms") or () if term not in TERMS]:
        remarks.append(f"Kernel terms that are your own code, which a report never runs: {', '.join(own)}.")
        keys["terms"] = [term for term in keys["terms"] if term in TERMS] or None
    if remarks:
        remarks.append("The model shown here has built-in terms only, so it is not the one that proposed.")
    with plugins.user_code_forbidden():
        return KERNELS.build(keys, "kernel"), remarks


def stored_model(settings: Stored, space: Space, kernel: Kernel) -> BayesianLoop:
    """The study's model with this kernel. It reads no file and is never asked to solve."""
    solver = _solver_that_decides_auto(settings)
    return BayesianLoop(
        Pool(space), kernel, AutoAcquisition(), solver, settings["targets"], settings["noise"]
    )


def linear_twin(kernel: Kernel) -> Kernel:
    return Sp(terms=kernel.terms or kernel.standard_terms, normalize=kernel.normalize)


def objective_name(settings: Stored) -> str:
    """A few words for an axis or a heading."""
    match settings["objective"]:
        case {"type": "table", "path": path, "value": column}:
            return column or PurePath(path).name
        case {"type": "rdkit", "name": name}:
            return name
        case {"type": "python", "function": function}:
            return _short(function)
    return "value"


def _solver_that_decides_auto(settings: Stored) -> Solver:
    """`kernel: auto` means other terms where a Pyomo solver did the search."""
    if settings["candidates"] is not None:
        return AutoSolver()
    if settings["space"].get("constraints"):
        return Scip()
    try:
        with plugins.user_code_forbidden():
            return SOLVERS.build(settings["solver"]["type"], "solver")
    except ConfigError:
        return AutoSolver()


def _short(import_path: str) -> str:
    return PurePath(import_path).name
