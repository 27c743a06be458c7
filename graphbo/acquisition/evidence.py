"""The marginal likelihood and its gradient in closed form, for BoTorch's optimiser to descend.

GPyTorch computes the same number. This is many times faster, and with a linear kernel its cost does not
depend on the number of observations.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg

from graphbo.arrays import Floats


@dataclass(frozen=True)
class Design:
    """Centred features and their targets, in no more rows than a linear model needs."""

    rows: Floats
    targets: Floats
    observations: int
    leftover: float = 0.0
    """The squared length of the part of the targets that no weights can explain."""

    def compressed(self) -> Self:
        """Rotate the observations so that all but `columns` of them have no features."""
        count, columns = self.rows.shape
        if count <= columns + 1:
            return self
        triangle = np.asarray(np.linalg.qr(np.column_stack([self.rows, self.targets]), mode="r"))
        leftover = self.leftover + float(triangle[columns, columns] ** 2)
        return type(self)(
            triangle[:columns, :columns], triangle[:columns, columns], self.observations, leftover
        )


def normalised_exponent(products: Floats) -> Floats:
    """Minus half the squared distances, from inner products on the last two axes."""
    norms = np.diagonal(products, axis1=-2, axis2=-1)
    return products - (norms[..., :, None] + norms[..., None, :]) / 2


def negative_log_likelihood(
    design: Design, grams: Floats, weights: Floats, noise: float, amplitude: float | None
) -> tuple[float, Floats, float, float]:
    """The value, and its derivatives by log weights, by noise and by log amplitude.

    `grams` is [term, row, row]. An `amplitude` makes the kernel exponential.
    """
    kernel = np.tensordot(weights, grams, 1)
    if amplitude is not None:
        kernel = amplitude * np.exp(kernel)
    size, silent = len(kernel), design.observations - len(kernel)
    factor = linalg.cholesky(kernel + noise * np.eye(size), lower=True, check_finite=False)
    half_inverse = linalg.lapack.dtrtri(factor, lower=True)[0] if size else factor
    inverse = half_inverse.T @ half_inverse
    alpha = inverse @ design.targets
    value = (
        design.targets @ alpha + 2 * np.log(np.diag(factor)).sum() + design.observations * math.log(math.tau)
    )
    value += silent * math.log(noise) + design.leftover / noise
    by_kernel = inverse - np.outer(alpha, alpha)
    by_noise = np.trace(by_kernel) + silent / noise - design.leftover / noise**2
    if amplitude is not None:
        by_kernel = by_kernel * kernel
    by_weights = weights * (grams.reshape(len(grams), -1) @ by_kernel.ravel())
    return value / 2, by_weights / 2, by_noise / 2, by_kernel.sum() / 2
