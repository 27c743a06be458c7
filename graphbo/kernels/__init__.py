"""Shortest-path kernels on count features. `graphbo.kernels.covariance` has them as GPyTorch kernels."""

from graphbo.component import Family
from graphbo.kernels.settings import AutoKernel, Esp, Essp, Gsp, Kernel, Sp, Ssp

__all__ = ["KERNELS", "AutoKernel", "Esp", "Essp", "Gsp", "Kernel", "Sp", "Ssp"]

KERNELS = Family(Kernel, [AutoKernel, Ssp, Sp, Essp, Esp, Gsp])
