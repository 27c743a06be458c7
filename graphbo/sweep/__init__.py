"""Sweeps: a grid of settings and seeds, with one study for each."""

from graphbo.sweep.results import Sweep
from graphbo.sweep.running import SweepProgress, run_sweep

__all__ = ["Sweep", "SweepProgress", "run_sweep"]
