import io

import numpy as np
import pytest
from scipy.stats import norm

from graphbo import ConfigError, DataError, Optimizer, Study
from graphbo.report import StudyReport
from graphbo.report.images import svg_of


@pytest.fixture(scope="module")
def report(cell_study):
    return StudyReport(cell_study.folder)


def test_the_planted_effects_come_first_and_in_the_value_s_own_direction(report):
    surest = report.effects().head(2)
    assert dict(zip(surest["feature"], surest["verdict"], strict=True)) == {
        "a from node 0 to node 3": "raises the value",
        "b from node 0 to node 3": "lowers the value",
    }


def test_effects_equal_bayesian_linear_regression_in_weight_space(report, cell_study):
    optimizer = Optimizer.from_config(cell_study.config)
    optimizer.restore(cell_study.trials)
    surrogate = optimizer._model().surrogate(optimizer._history)
    features = surrogate.features
    records = [
        cell_study.space.record(trial.text) for trial in cell_study.trials if trial.status == "complete"
    ]
    rows = features.matrix(records).toarray()
    rows -= rows.mean(axis=0)
    covariance = np.linalg.inv(rows.T @ rows / surrogate.noise + np.diag(1 / surrogate.posterior().prior))
    weights = covariance @ rows.T @ surrogate.targets.scores / surrogate.noise
    columns = {features.phrase(column): column for column in range(features.size)}
    assert len(report.model.effects) > 8
    for effect in report.model.effects:
        step = np.zeros(features.size)
        group = [columns[name] for name in (effect.feature, *effect.alike)]
        step[group] = rows[:, group].std(axis=0)
        expected = norm(-weights @ step, np.sqrt(step @ covariance @ step))
        assert (effect.lower, effect.upper) == pytest.approx(expected.interval(0.9), abs=1e-5)
        assert effect.probability == pytest.approx(max(expected.cdf(0), expected.sf(0)), abs=1e-5)


def test_the_frame_and_the_figures_hold_the_study_s_numbers(report, cell_study):
    values = [trial.value for trial in cell_study.trials if trial.status == "complete"]
    frame = report.trials()
    assert frame["status"].value_counts().to_dict() == {"complete": 25, "failed": 1, "pending": 1}
    assert frame["best"].equals(frame["value"].cummin().ffill())
    lines = {line.get_label(): line for line in report.progress_figure().axes[0].lines}
    assert list(lines["best so far"].get_ydata()) == list(frame["best"])
    assert list(lines["failed"].get_xdata()) == [25]
    observed, predicted = report.fit_figure().axes[0].collections[1].get_offsets().T
    assert list(observed) == values and np.corrcoef(observed, predicted)[0, 1] > 0.9
    solving = report.solver_figure().axes[0].lines[0]
    assert list(solving.get_ydata()) == list(frame["seconds"].dropna()) and solving.get_xdata()[0] == 22
    assert [trial.value for trial in report.best_trials(3)] == sorted(values)[:3]
    labels = report.effects_figure(3).axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == list(report.effects()["feature"][:3])


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("name", ["progress", "fit", "best_graphs"])
def test_dollar_signs_are_not_mathtext_wherever_a_figure_is_saved(report, name):
    figure = getattr(report, f"{name}_figure")()
    figure.savefig(io.BytesIO(), format="png")
    assert "$\\frac{$" in svg_of(figure)


def test_a_baseline_with_an_exponential_kernel_is_explained_by_a_linear_model(molecule_study):
    report = StudyReport(molecule_study.folder)
    assert "uses no model" in report.model.remarks[0] and "linear model" in report.model.remarks[1]
    effects = report.effects().set_index("feature")
    assert effects["mean"]["the number of O"] > 0 and effects["graphs"]["the number of O"] == 5
    assert [trial.text for trial in report.best_trials(2)] == ["OCCO", "Oc1ccccc1Cl"]
    assert [len(axes.images) for axes in report.best_graphs_figure(4, 2).axes] == [1] * 4


def test_what_cannot_be_drawn_says_why(tmp_path):
    study = Study.create({"space": {"type": "connected", "nodes": 5}}, tmp_path)
    for name, why in (("progress", "no trial has"), ("fit", "needs 5 results"), ("solver", "by a solver")):
        with pytest.raises(DataError, match=why):
            getattr(StudyReport(tmp_path), f"{name}_figure")()
    assert StudyReport(tmp_path).trials().empty
    for trial in study.ask_batch(5):
        study.tell(trial, 1.0)
    with pytest.raises(DataError, match="all results are equal"):
        StudyReport(tmp_path).effects()
    with pytest.raises(ConfigError, match="count: got 0"):
        StudyReport(tmp_path).best_graphs_figure(0)
