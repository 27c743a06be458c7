"""Run a study to its budget: in this process, in local workers, or on a Dask cluster."""

from graphbo.runner.loop import Progress, run

__all__ = ["Progress", "run"]
