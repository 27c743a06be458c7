"""The validated configuration."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationInfo, field_validator

from graphbo.acquisition import ACQUISITIONS, Acquisition
from graphbo.component import Count, NonNegative, PositiveCount, Settings, brief
from graphbo.config.reading import apply_overrides, read_yaml
from graphbo.errors import ConfigError
from graphbo.kernels import KERNELS, Kernel
from graphbo.objectives import OBJECTIVES, Objective
from graphbo.solvers import SOLVERS, Solver
from graphbo.spaces import SPACES, Space
from graphbo.strategies import STRATEGIES, Strategy
from graphbo.tables import GraphFile, ResultsFile

ConfigSource = Mapping[str, Any] | str | os.PathLike[str]


def _default(name: str) -> Any:
    return Field(default=name)


class Config(Settings):
    """Everything that defines an optimisation."""

    space: Annotated[SerializeAsAny[Space], BeforeValidator(SPACES.validate)]
    """The graphs that may be proposed."""
    objective: Annotated[SerializeAsAny[Objective], BeforeValidator(OBJECTIVES.validate)] | None = None
    """The black box. `run` needs one."""
    direction: Literal["maximize", "minimize"] = "maximize"
    """Whether high or low values are wanted."""
    budget: PositiveCount | None = None
    """The number of evaluations, the initial ones included. `run` needs one."""
    initial: Count = 10
    """Proposals are random until this many results exist."""
    seed: Count = 0
    """With the trial number and the data, it fixes all that is random in a proposal."""
    strategy: Annotated[SerializeAsAny[Strategy], BeforeValidator(STRATEGIES.validate)] = _default("bayesian")
    """Bayesian optimisation, or a baseline."""
    kernel: Annotated[SerializeAsAny[Kernel], BeforeValidator(KERNELS.validate)] = _default("auto")
    """The GP's kernel."""
    acquisition: Annotated[SerializeAsAny[Acquisition], BeforeValidator(ACQUISITIONS.validate)] = _default(
        "auto"
    )
    """The function that each proposal maximises."""
    solver: Annotated[SerializeAsAny[Solver], BeforeValidator(SOLVERS.validate)] = _default("auto")
    """What maximises it."""
    targets: Literal["rank", "standardize"] = "rank"
    """How results are transformed for the GP: to normal scores by rank, or to mean 0 and variance 1."""
    noise: NonNegative | None = None
    """The standard deviation of a measurement, in the objective's units. By default it is inferred."""
    candidates: GraphFile | tuple[str, ...] | None = None
    """A file or a list of graphs; only those are proposed."""
    initial_data: ResultsFile | None = None
    """A table of earlier results to start from."""
    batch: PositiveCount = 1
    """How many graphs `run` proposes before it waits for their results."""
    workers: PositiveCount = 1
    """How many evaluations run at once; in a sweep, how many runs."""
    scheduler: str | None = None
    """The address of a Dask scheduler to evaluate on; in a sweep it takes whole runs."""
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default={})
    """For `graphbo sweep`: each dotted key with the list of values to try."""

    @field_validator("candidates", mode="before", json_schema_input_type=GraphFile | list[str] | str | None)
    @classmethod
    def _list_or_file(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, list | tuple):
            return None if value is None else GraphFile.model_validate(value, context=info.context)
        if not all(isinstance(text, str) for text in value):
            raise ValueError("expected a file, or a list of graphs as text")
        return tuple(value)

    @classmethod
    def load(cls, source: "ConfigSource | Config", overrides: Iterable[str] = ()) -> Self:
        """From a YAML file or a mapping, with overrides of the form `dotted.key=value`."""
        if isinstance(source, Config):
            overrides = list(overrides)
            return cls.load(source.model_dump(), overrides) if overrides else source  # type: ignore[return-value]
        if isinstance(source, Mapping):
            return cls.from_mapping(apply_overrides(source, overrides))
        if not isinstance(source, str | os.PathLike):
            raise ConfigError(f"expected a mapping or the path of a YAML file, got {brief(source)}")
        return cls.from_mapping(apply_overrides(read_yaml(source), overrides), Path(source).absolute().parent)
