"""The HTML page of a study or a sweep."""

import io
import os
from collections import Counter, defaultdict
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from ruamel.yaml import YAML

from graphbo import plugins
from graphbo.errors import ConfigError, GraphBOError, StudyError
from graphbo.report.curves import method_name
from graphbo.report.drawing import graph_svg
from graphbo.report.images import data_address
from graphbo.report.model import LEVEL
from graphbo.report.study import StudyReport
from graphbo.report.sweep import SweepReport
from graphbo.study import Store
from graphbo.sweep.labels import phrase
from graphbo.sweep.manifest import MANIFEST, replace_file

_BEST_GRAPHS = 6
_EFFECTS = 12


class Part(NamedTuple):
    """Something to show, or else the reason why it is missing."""

    content: Any = None
    missing: str = ""


def write_report(folder: str | os.PathLike[str], file: str | os.PathLike[str] | None = None) -> Path:
    """Write the report of a study or a sweep, by default as report.html in its folder. No user code runs."""
    target = Path(folder, "report.html") if file is None else Path(file)
    if target.suffix.lower() not in (".html", ".htm"):
        raise ConfigError(f"the report's file: got {str(target)!r}; expected a name that ends in .html")
    with plugins.user_code_forbidden():
        if Path(folder, MANIFEST).exists():
            page = _sweep_page(SweepReport(folder))
        elif Store(folder).exists():
            page = _study_page(StudyReport(folder))
        else:
            raise StudyError(f"{folder} holds no study or sweep; `graphbo run`, `init` or `sweep` makes one")
    replace_file(target, page)
    return target


def _study_page(report: StudyReport) -> str:
    trials = [step.trial for step in report.steps]
    space, model = _attempt(lambda: report.space), _attempt(lambda: report.model)
    failures = defaultdict(list)
    for trial in trials:
        if trial.status == "failed":
            failures[trial.reason].append(trial)
    best = report.best_trials(_BEST_GRAPHS)
    return _render(
        "study.html",
        report=report,
        trials=trials,
        statuses=Counter(trial.status for trial in trials),
        proofs=[trial.certificate for trial in trials if trial.certificate],
        space=space,
        best=[
            (trial, _attempt(graph_svg, space.content, trial.text) if space.content else Part())
            for trial in best
        ],
        progress=_attempt(report.progress_figure),
        model=model,
        fit=model.content and report.fit_figure(),
        effects=model.content.effects[:_EFFECTS] if model.content else [],
        solver=_attempt(report.solver_figure),
        failures=failures,
        level=LEVEL,
    )


def _sweep_page(report: SweepReport) -> str:
    return _render(
        "sweep.html",
        report=report,
        statuses=Counter(run.status for run in report.runs),
        seeds=len({run.labels["seed"] for run in report.runs}),
        curves=_attempt(report.curves_figure),
    )


def _attempt(make: Callable[..., Any], *arguments: Any) -> Part:
    try:
        return Part(make(*arguments))
    except GraphBOError as error:
        return Part(missing=str(error))


def _render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("graphbo.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "image": data_address,
        "method_name": method_name,
        "number": _number,
        "phrase": phrase,
        "yaml": _yaml,
    }
    return environment.get_template(template).render(version=metadata.version("graphbo"), **values)


def _number(value: float | None, digits: int = 5) -> str:
    return "–" if value is None else f"{value:.{digits}g}"


def _yaml(settings: dict[str, Any]) -> str:
    candidates = settings["candidates"]
    if isinstance(candidates, list):
        settings = {**settings, "candidates": f"a list of {len(candidates):,}"}
    writer, stream = YAML(typ="safe", pure=True), io.StringIO()
    writer.representer.sort_base_mapping_type_on_output = False
    writer.width = 100
    writer.dump(_without_blanks(settings), stream)
    return stream.getvalue()


def _without_blanks(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _without_blanks(item) for key, item in value.items() if item not in (None, [], {})}
