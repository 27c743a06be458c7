import numpy as np
import pytest
import torch
from botorch.acquisition import UpperConfidenceBound
from gpytorch.mlls import ExactMarginalLogLikelihood
from scipy.stats import norm, rankdata

from graphbo.acquisition import Ucb, gp
from graphbo.acquisition.surrogate import Surrogate
from graphbo.acquisition.targets import Targets
from graphbo.kernels import Esp, Gsp, Sp, Ssp
from graphbo.spaces import Molecule

SPACE = Molecule(atoms=[2, 6], elements=["C", "O"])


def fitted(kernel, count, noise=None):
    rng = np.random.default_rng(0)
    records = [SPACE.record(SPACE.sample(rng)) for _ in range(count)] + [SPACE.record("ClCCCCCCCN")]
    values = np.array([len(record.edges) + record.text.count("O") + rng.normal() for record in records])
    targets = Targets(values, "rank", maximize=True)
    surrogate = Surrogate(
        kernel.features(SPACE), records, targets, kernel.exponential, noise, kernel.stationary
    )
    return surrogate, [SPACE.record(SPACE.sample(rng)) for _ in range(6)] + [SPACE.record("BrCC")]


def dense(surrogate, records):
    return torch.from_numpy(surrogate.features.matrix(records).toarray())


# With 70 observations `ssp` has fewer features than rows, so its fit runs on the compressed design.
CASES = [(Sp(), 12), (Ssp(), 70), (Sp(normalize="size"), 12), (Esp(), 12), (Gsp(), 12)]


@pytest.mark.parametrize(("kernel", "count"), CASES)
@pytest.mark.parametrize("noise", [None, 0.5])
def test_closed_form_loss_is_gpytorchs(kernel, count, noise):
    surrogate, _ = fitted(kernel, count, noise)
    model = gp.build_model(surrogate._training).train()
    loss, gradients = gp.loss_closure(model, surrogate._training, surrogate._design)()
    expected = -ExactMarginalLogLikelihood(model.likelihood, model)(
        model(*model.train_inputs), model.train_targets
    )
    assert loss.item() == pytest.approx(expected.item(), abs=1e-6)
    free = [parameter for parameter in model.parameters() if parameter.requires_grad]
    assert torch.cat(gradients).numpy() == pytest.approx(
        torch.cat(torch.autograd.grad(expected, free)).numpy(), abs=1e-6
    )


@pytest.mark.parametrize(("kernel", "count"), CASES)
def test_ucb_is_botorchs(kernel, count):
    surrogate, queries = fitted(kernel, count)
    rows, score = dense(surrogate, queries), Ucb(beta=4).score(surrogate, [], np.random.default_rng(0))
    expected = UpperConfidenceBound(surrogate.model, beta=4)(rows[:, None]).detach().numpy()
    assert score(queries) == pytest.approx(expected, abs=1e-6)
    assert score(queries[:-1]).max() <= score.ceiling()


@pytest.mark.parametrize(("kernel", "count"), CASES[:2])
def test_thompson_draws_follow_the_posterior(kernel, count):
    surrogate, queries = fitted(kernel, count)
    rows, rng = surrogate.features.matrix(queries[:-1]), np.random.default_rng(1)
    draws = np.array([surrogate.draw(rng).of_rows(rows) for _ in range(1500)])
    posterior = surrogate.model.posterior(dense(surrogate, queries[:-1])).distribution
    covariance = posterior.covariance_matrix.detach().numpy()
    assert draws.mean(axis=0) == pytest.approx(
        posterior.mean.detach().numpy(), abs=0.1 * covariance.max() ** 0.5
    )
    assert np.cov(draws.T) == pytest.approx(covariance, abs=0.12 * covariance.max())


@pytest.mark.parametrize(("kernel", "count"), CASES)
def test_pending_graphs_lower_the_variance_as_observations_would(kernel, count):
    surrogate, queries = fitted(kernel, count)
    rows = dense(surrogate, queries)
    model = surrogate.model
    before = model.posterior(rows).mean.detach()
    after = model.condition_on_observations(rows[:2], before[:2]).posterior(rows)
    mean, variance = surrogate.posterior(queries[:2]).moments(surrogate.features.matrix(queries))
    assert mean == pytest.approx(before.numpy().ravel(), abs=1e-6)
    assert variance == pytest.approx(after.variance.detach().numpy().ravel(), abs=1e-6)


@pytest.mark.parametrize(("kernel", "count"), CASES)
def test_leave_one_out_equals_leaving_one_out(kernel, count):
    surrogate, _ = fitted(kernel, count)
    model = surrogate.model
    rows, scores = model.train_inputs[0], model.train_targets
    model.set_train_data(rows[1:], scores[1:], strict=False)
    expected = surrogate.targets.values(model.posterior(rows[:1]).mean.detach().numpy().ravel())
    assert surrogate.leave_one_out(0.9).median[0] == pytest.approx(expected[0], abs=1e-5)


def test_rank_targets_are_normal_scores_and_invert():
    values = np.array([5.0, 1e9, -3.0, 5.0, 0.1])
    targets = Targets(values, "rank", maximize=False)
    expected = norm.ppf((rankdata(-values) - 0.5) / len(values))
    assert targets.scores == pytest.approx((expected - expected.mean()) / expected.std())
    assert targets.values(targets.scores) == pytest.approx(values)
