"""The kernels as GPyTorch modules on rows of features."""

from typing import Any

import torch
from gpytorch.constraints import Interval
from gpytorch.kernels import Kernel
from gpytorch.priors import NormalPrior
from torch import Tensor


class CountKernel(Kernel):
    """k(φ, φ') = Σ_t (θ_t / spread_t) · (φ_t − centre_t) · (φ'_t − centre_t), over the terms t.

    `centre` and `term_of` have one entry per column, and `spread` one per term. Inputs are `... x n x columns`.
    Each log θ_t has a normal prior, and stays within `log_limits`.
    """

    def __init__(
        self,
        centre: Tensor,
        term_of: Tensor,
        spread: Tensor,
        prior: NormalPrior,
        log_limits: tuple[float, float],
    ) -> None:
        super().__init__()
        self.register_buffer("centre", centre)
        self.register_buffer("term_of", term_of)
        self.register_buffer("spread", spread)
        self._add_log_parameter("log_weights", len(spread), prior, log_limits)

    def _add_log_parameter(
        self, name: str, size: int, prior: NormalPrior, limits: tuple[float, float]
    ) -> None:
        start = torch.full((size,), float(prior.mean), dtype=torch.float64).clamp(*limits)
        self.register_parameter(name, torch.nn.Parameter(start))
        self.register_constraint(name, Interval(*limits, transform=None))
        self.register_prior(
            f"{name}_prior",
            prior,
            lambda module: getattr(module, name),
            lambda module, value: getattr(module, name).data.copy_(value.clamp(*limits)),
        )

    def forward(self, x1: Tensor, x2: Tensor, diag: bool = False, **_: Any) -> Tensor:
        left = (x1 - self.centre) * (self.log_weights.exp() / self.spread)[self.term_of]
        right = x2 - self.centre
        return (left * right).sum(-1) if diag else left @ right.transpose(-1, -2)


class ExponentialCountKernel(CountKernel):
    """k(φ, φ') = amplitude · exp(the `CountKernel`'s value)"""

    def __init__(self, *args: Any, amplitude_prior: NormalPrior) -> None:
        super().__init__(*args)
        self._add_log_parameter("log_amplitude", 1, amplitude_prior, (-8.0, 6.0))

    def forward(self, x1: Tensor, x2: Tensor, diag: bool = False, **_: Any) -> Tensor:
        return (self.log_amplitude + super().forward(x1, x2, diag)).exp()


class GaussianCountKernel(ExponentialCountKernel):
    """k(φ, φ') = amplitude · exp(−½ Σ_t (θ_t / spread_t) · |φ_t − φ'_t|²)"""

    def forward(self, x1: Tensor, x2: Tensor, diag: bool = False, **_: Any) -> Tensor:
        left, right = (CountKernel.forward(self, x, x, diag=True) for x in (x1, x2))
        norms = left + right if diag else left[..., :, None] + right[..., None, :]
        return (self.log_amplitude + CountKernel.forward(self, x1, x2, diag) - norms / 2).exp()
