"""The fitted GP and the acquisition functions. Only `gp` and `surrogate` import torch."""

from graphbo.acquisition.settings import Acquisition, AutoAcquisition, Thompson, Ucb
from graphbo.component import Family

__all__ = ["ACQUISITIONS", "Acquisition", "AutoAcquisition", "Thompson", "Ucb"]

ACQUISITIONS = Family(Acquisition, [AutoAcquisition, Thompson, Ucb], aliases={"lcb": "ucb"})
