"""Bayesian optimisation over graph spaces."""

from importlib import import_module
from typing import Any

from graphbo.errors import (
    ConfigError,
    DataError,
    GraphBOError,
    GraphError,
    ObjectiveError,
    SolverError,
    SpaceExhausted,
    StudyError,
    WriteError,
)

# Imported on first use, so that `graphbo --help` and `graphbo.encodings` never load torch.
_LAZY = {
    "Certificate": "graphbo.trials",
    "Config": "graphbo.config",
    "Optimizer": "graphbo.optimizer",
    "Study": "graphbo.study",
    "Sweep": "graphbo.sweep",
    "Trial": "graphbo.trials",
}

__all__ = [
    "Certificate",
    "Config",
    "ConfigError",
    "DataError",
    "GraphBOError",
    "GraphError",
    "ObjectiveError",
    "Optimizer",
    "SolverError",
    "SpaceExhausted",
    "Study",
    "StudyError",
    "Sweep",
    "Trial",
    "WriteError",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'graphbo' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
