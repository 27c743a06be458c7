"""The BoTorch model, its priors, and the fit of its hyperparameters."""

import logging
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from botorch.exceptions import ModelFittingError
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.settings import validate_input_scaling
from gpytorch.constraints import GreaterThan
from gpytorch.likelihoods import GaussianLikelihood
from gpytorch.means import ZeroMean
from gpytorch.mlls import ExactMarginalLogLikelihood
from gpytorch.priors import LogNormalPrior, NormalPrior
from linear_operator.utils.errors import NotPSDError
from torch import Tensor

from graphbo.acquisition.evidence import Design, negative_log_likelihood, normalised_exponent
from graphbo.arrays import Floats, Ints
from graphbo.kernels.covariance import CountKernel, ExponentialCountKernel, GaussianCountKernel

log = logging.getLogger("graphbo")

NOISE_FLOOR = 1e-4
# Each prior is the mean and the standard deviation of a logarithm.
NOISE_PRIOR = (-1.5, 1.0)
AMPLITUDE_PRIOR = (0.0, 1.0)
WEIGHT_PRIOR_WIDTH = 1.5
GAUSSIAN_WEIGHT = 0.5


@dataclass(frozen=True)
class Training:
    """What a model is built from. Arrays by column may cover only the columns in which observations differ."""

    rows: Floats
    scores: Floats
    centre: Floats
    term_of: Ints
    spread: Floats
    exponential: bool
    stationary: bool
    noise: float | None
    """A known noise variance, or None to fit it."""

    @property
    def weight_prior(self) -> tuple[float, float]:
        """Together the terms are expected to explain a variance of about 1."""
        return math.log((GAUSSIAN_WEIGHT if self.stationary else 1.0) / len(self.spread)), WEIGHT_PRIOR_WIDTH


def _double(*values: float) -> list[Tensor]:
    return [torch.tensor(value, dtype=torch.float64) for value in values]


def build_model(training: Training) -> SingleTaskGP:
    """The model with its hyperparameters at the centres of their priors."""
    parts = (
        torch.from_numpy(training.centre),
        torch.from_numpy(training.term_of),
        torch.from_numpy(training.spread),
    )
    prior = NormalPrior(*_double(*training.weight_prior))
    if training.exponential:
        # The upper limit keeps exp() within what MIP solvers can handle, anywhere in the space.
        kernel: CountKernel = (GaussianCountKernel if training.stationary else ExponentialCountKernel)(
            *parts, prior, (-12.0, 0.0), amplitude_prior=NormalPrior(*_double(*AMPLITUDE_PRIOR))
        )
    else:
        kernel = CountKernel(*parts, prior, (-12.0, 6.0))
    likelihood = GaussianLikelihood(
        noise_prior=LogNormalPrior(*_double(*NOISE_PRIOR)) if training.noise is None else None,
        noise_constraint=GreaterThan(NOISE_FLOOR, transform=torch.exp, inv_transform=torch.log),
    ).double()
    start = NOISE_PRIOR[0] if training.noise is None else math.log(max(training.noise - NOISE_FLOOR, 1e-12))
    likelihood.raw_noise.data.fill_(start)
    likelihood.raw_noise.requires_grad_(training.noise is None)
    with validate_input_scaling(False):
        return SingleTaskGP(
            torch.from_numpy(training.rows),
            torch.from_numpy(training.scores)[:, None],
            likelihood=likelihood,
            covar_module=kernel,
            mean_module=ZeroMean(),
            outcome_transform=None,
        )


def fit_model(training: Training, design: Design) -> SingleTaskGP:
    """Maximise the hyperparameters' posterior. If that fails, say so and keep the priors' centres."""
    model = build_model(training)
    # Refits draw from the priors, which must neither depend on torch's global state nor disturb it.
    with torch.random.fork_rng(devices=[]), warnings.catch_warnings():
        torch.default_generator.manual_seed(0)
        warnings.simplefilter("ignore")
        try:
            fit_gpytorch_mll(
                ExactMarginalLogLikelihood(model.likelihood, model),
                closure=loss_closure(model, training, design),
                optimizer_kwargs={"options": {"ftol": 1e-6}},
            )
        except (ModelFittingError, RuntimeError, ValueError) as error:
            log.warning("the GP fit failed (%s); using the priors' hyperparameters for this proposal", error)
            model = build_model(training)
    return model.eval()


def loss_closure(
    model: SingleTaskGP, training: Training, design: Design
) -> Callable[[], tuple[Tensor, list[Tensor]]]:
    """The loss that `ExactMarginalLogLikelihood` defines, with gradients in the order of the parameters."""
    blocks = [design.rows[:, training.term_of == term] for term in range(len(training.spread))]
    grams = np.array(
        [block @ block.T / spread for block, spread in zip(blocks, training.spread, strict=True)]
    )
    if training.stationary:
        grams = normalised_exponent(grams)
    named = {name.rpartition(".")[2]: value for name, value in model.named_parameters()}
    free = [name for name, parameter in named.items() if parameter.requires_grad]
    floor = float(model.likelihood.noise_covar.raw_noise_constraint.lower_bound)

    def closure() -> tuple[Tensor, list[Tensor]]:
        raw = {name: parameter.detach().numpy() for name, parameter in named.items()}
        excess = math.exp(min(raw["raw_noise"][0], 50.0))
        noise = floor + excess
        amplitude = math.exp(raw["log_amplitude"][0]) if training.exponential else None
        try:
            loss, by_weights, by_noise, by_amplitude = negative_log_likelihood(
                design, grams, np.exp(raw["log_weights"]), noise, amplitude
            )
        except np.linalg.LinAlgError as error:
            raise NotPSDError(str(error)) from error
        gradients = {"log_weights": by_weights, "log_amplitude": np.array([by_amplitude])}
        for name, prior in (("log_weights", training.weight_prior), ("log_amplitude", AMPLITUDE_PRIOR)):
            if name in raw:
                penalty, slope = _normal_penalty(raw[name], prior)
                loss, gradients[name] = loss + penalty, gradients[name] + slope
        if training.noise is None:
            penalty, slope = _normal_penalty(np.log([noise]), NOISE_PRIOR)
            loss += penalty + math.log(noise)
            gradients["raw_noise"] = excess * (by_noise + (slope + 1) / noise)
        for name in free:
            named[name].grad = torch.from_numpy(gradients[name] / design.observations)
        return _double(loss / design.observations)[0], [named[name].grad for name in free]

    return closure


def _normal_penalty(values: Floats, prior: tuple[float, float]) -> tuple[float, Floats]:
    """The negative log density, and its gradient."""
    mean, deviation = prior
    standard = (values - mean) / deviation
    constant = len(values) * math.log(deviation * math.sqrt(math.tau))
    return float(standard @ standard) / 2 + constant, standard / deviation
