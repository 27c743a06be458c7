"""Expand a config's `sweep` into validated configs, one for each point of the grid."""

import itertools
import logging
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from graphbo import limits
from graphbo.component import PositiveCount, Settings, brief
from graphbo.config.model import Config, ConfigSource
from graphbo.config.reading import apply_overrides, read_yaml, set_key
from graphbo.errors import ConfigError
from graphbo.limits import MAX_RUNS
from graphbo.strategies.base import Baseline
from graphbo.sweep.labels import Labels, labels_of, phrase

logger = logging.getLogger("graphbo")

_IGNORED_BY_BASELINES = ("kernel", "acquisition", "solver", "targets", "noise")


class Placement(Settings):
    """The keys that say where the runs go, and that the runs themselves do not get."""

    workers: PositiveCount = 1
    scheduler: str | None = None


class Point(NamedTuple):
    labels: Labels
    """Every swept key, and `seed` last."""
    config: Config


class Grid(NamedTuple):
    points: list[Point]
    placement: Placement


def expand(source: ConfigSource | Config, overrides: Iterable[str] = ()) -> Grid:
    """Raises `ConfigError` if any point is not a valid config."""
    overrides = list(overrides)
    base, folder = _read(source)
    base = apply_overrides(base, overrides)
    axes = _axes(base.pop("sweep", None))
    for key in axes.keys() & {override.partition("=")[0].strip() for override in overrides}:
        logger.warning("--set %s has no effect, as that key is swept; use --set 'sweep.%s=[...]'", key, key)
    placement = Placement.from_mapping({key: base.pop(key) for key in Placement.model_fields if key in base})
    if placement.workers > limits.MAX_WORKERS:
        raise ConfigError(f"workers: got {placement.workers}; the limit is {limits.MAX_WORKERS:,}")
    choices = [zip(labels_of(values), values, strict=True) for values in axes.values()]
    points: dict[str, Point] = {}
    for combination in itertools.product(*choices):
        labels, values = (dict(zip(axes, part, strict=True)) for part in zip(*combination, strict=True))
        point = _point(base, values, labels, folder)
        points.setdefault(repr(point.labels), point)
    return Grid(list(points.values()), placement)


def _read(source: ConfigSource | Config) -> tuple[Mapping[str, Any], Path | None]:
    if isinstance(source, Config):
        return {key: getattr(source, key) for key in source.model_fields_set}, None
    if isinstance(source, Mapping):
        return source, None
    if not isinstance(source, str | os.PathLike):
        raise ConfigError(f"expected a mapping or the path of a YAML file, got {brief(source)}")
    return read_yaml(source), Path(source).absolute().parent


def _axes(sweep: Any) -> dict[str, list[Any]]:
    example = "as in `sweep: {kernel: [ssp, sp], seed: [0, 1, 2]}`"
    if not sweep:
        raise ConfigError(f"sweep: a sweep needs this key, {example}")
    if not isinstance(sweep, Mapping):
        raise ConfigError(f"sweep: got {brief(sweep)}; expected dotted keys with lists of values, {example}")
    for key, values in sweep.items():
        if not isinstance(key, str) or key.partition(".")[0] == "sweep":
            raise ConfigError(f"sweep: got the key {brief(key)}; expected a key such as solver.time_limit")
        if not isinstance(values, list | tuple | range) or not values:
            hint = f"; write a key inside it as {key}.KEY" if isinstance(values, Mapping) else ""
            raise ConfigError(
                f"sweep.{key}: got {brief(values)}; expected a list of one or more values{hint}"
            )
    if (size := math.prod(map(len, sweep.values()))) > MAX_RUNS:
        raise ConfigError(f"sweep: the grid has {size:,} points; the limit is {MAX_RUNS:,}")
    return {key: list(values) for key, values in sweep.items()}


def _point(base: Mapping[str, Any], values: Mapping[str, Any], labels: Labels, folder: Path | None) -> Point:
    try:
        # A whole component is set before the keys inside it.
        for key in sorted(values, key=lambda key: key.count(".")):
            base = set_key(base, key, values[key])
        config = Config.from_mapping(base, folder)
    except ConfigError as error:
        raise ConfigError(f"{error} (in the sweep, at {phrase(labels)})") from None
    for key in ("objective", "budget"):
        if getattr(config, key) is None:
            raise ConfigError(f"{key}: a sweep needs this key")
    ignored = _IGNORED_BY_BASELINES if isinstance(config.strategy, Baseline) else ()
    if ignored:
        config = Config.from_mapping({key: value for key, value in config if key not in ignored})
    kept = {
        k: None if k.partition(".")[0] in ignored else label for k, label in labels.items() if k != "seed"
    }
    return Point({**kept, "seed": config.seed}, config)
