import base64
import html
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

from graphbo import Study
from graphbo.cli import main
from graphbo.report import SweepReport, write_report
from graphbo.sweep import run_sweep
from graphbo.sweep.manifest import read_manifest, write_manifest

USER_CODE = """
import pathlib
import numpy as np
from graphbo.spaces import Connected
(pathlib.Path(__file__).parent / "ran").touch()
class Mine(Connected):
    pass
def term(graph):
    return np.array([graph.size()])
def rule(block):
    pass
"""
PROBE = """<script>addEventListener("load", () => document.body.dataset.seen = JSON.stringify({
    images: [...document.images].map(image => image.naturalWidth > 0 && image.width > 100),
    overflows: document.documentElement.scrollWidth > innerWidth,
    fetched: performance.getEntriesByType("resource").map(entry => entry.name),
    text: document.body.innerText,
}))</script>"""


def text_of(folder):
    return write_report(folder).read_text(encoding="utf-8")


def sections(page):
    return re.findall(r'<section id="(\w+)"', page)


def images(page):
    return [base64.b64decode(data) for data in re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)]


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    config = {
        "space": {"type": "molecule", "atoms": [3, 6]},
        "objective": {"type": "rdkit", "name": "qed"},
        "initial": 2,
        "budget": 5,
        "sweep": {
            "objective.name": ["qed", "weight"],
            "strategy": ["random", "evolution"],
            "seed": [0, 1, 2],
        },
    }
    return run_sweep(config, tmp_path_factory.mktemp("sweep"))


def test_a_running_study_has_every_section_and_its_text_stays_text(cell_study, markup, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["report", str(cell_study.folder)])
    assert (stop.value.code, capsys.readouterr().out) == (0, f"{cell_study.folder / 'report.html'}\n")
    page = (cell_study.folder / "report.html").read_text(encoding="utf-8")
    assert sections(page) == ["best", "progress", "learned", "fit", "solver", "failures", "settings"]
    assert markup in html.unescape(page) and "<img src=x" not in page and "<i>" not in page
    assert len(images(page)) == page.count('src="') == 9 and not re.search(r"<script|href=|url\(", page)
    assert all(ElementTree.fromstring(image).tag.endswith("svg") for image in images(page))


def test_molecules_are_drawn_by_rdkit(molecule_study):
    page = text_of(molecule_study.folder)
    bonds = [set(re.findall(rb"bond-\d+", image)) for image in images(page) if b"rdkit" in image]
    assert [len(found) for found in bonds] == [3, 8, 2, 1, 2, 1]


def test_an_empty_a_waiting_and_a_failed_study(tmp_path):
    study = Study.create({"space": "nasbench201"}, tmp_path)
    assert "no trials yet" in text_of(tmp_path)
    first, second = study.ask_batch(2)
    assert "No trial has a result yet" in text_of(tmp_path)
    study.fail(first, "out of memory")
    assert sections(page := text_of(tmp_path)) == ["failures", "settings"] and "out of memory" in page
    study.tell(second, 0.0)
    assert "a model needs 5 results, and the study has 1" in text_of(tmp_path)


@pytest.mark.parametrize(
    ("keys", "said", "drawn"),
    [
        ({"space": {"type": "mine.py:Mine", "nodes": 5}}, "cannot rebuild this space", 1),
        ({"kernel": {"type": "sp", "terms": ["paths", "mine.py:term"]}}, "never runs: mine.py:term", 7),
        (
            {"space": {"type": "connected", "nodes": 5, "constraints": ["mine.py:rule"]}},
            "rank correlation",
            7,
        ),
        ({"candidates": "absent.csv"}, "rank correlation", 7),
    ],
)
def test_no_user_code_runs_and_no_file_is_needed(tmp_path, monkeypatch, keys, said, drawn):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(USER_CODE)
    objective = {"type": "python", "function": "mine.py:term"}
    study = Study.create(
        {"space": {"type": "connected", "nodes": 5}, "objective": objective, **keys}, "study"
    )
    extra = ["0-2", "0-3", "0-4", "1-3"]
    for count in range(5):
        study.tell(" ".join(["5 | 0-1 1-2 2-3 3-4", *extra[:count]]), count)
    # An edited file would be loaded again.
    (tmp_path / "mine.py").write_text(USER_CODE + "# edited")
    (tmp_path / "ran").unlink(missing_ok=True)
    page = text_of("study")
    assert said in page and len(images(page)) == drawn and not (tmp_path / "ran").exists()


def test_a_folder_with_nothing_to_report_and_a_file_that_cannot_be_written(tmp_path, capsys):
    Study.create({"space": "nasbench201"}, tmp_path / "study")
    for arguments, code, said in (
        ([tmp_path], 2, "holds no study or sweep"),
        ([tmp_path / "study", "--out", tmp_path / "study" / "study.db"], 2, "ends in .html"),
        ([tmp_path / "study", "--out", tmp_path / "absent" / "r.html"], 1, "cannot write"),
    ):
        with pytest.raises(SystemExit) as stop:
            main(["report", *map(str, arguments)])
        assert stop.value.code == code and said in capsys.readouterr().err


def test_each_objective_has_its_own_axes_with_the_mean_and_its_standard_error(sweep):
    panels = SweepReport(sweep.folder).curves_figure().axes
    assert [axes.get_ylabel() for axes in panels] == ["best qed so far", "best weight so far"]
    trials = sweep.trials()
    for axes, name in zip(panels, ("qed", "weight"), strict=True):
        for line, band, strategy in zip(axes.lines, axes.collections, ("random", "evolution"), strict=True):
            chosen = trials[(trials["objective.name"] == name) & (trials["strategy"] == strategy)]
            bests = chosen.pivot(index="trial", columns="seed", values="value").cummax()
            mean, error = bests.mean(axis=1), bests.sem(axis=1)
            assert line.get_ydata() == pytest.approx(mean.values)
            corners = band.get_paths()[0].vertices
            widths = [np.ptp(corners[corners[:, 0] == x, 1]) for x in np.unique(corners[:, 0])]
            assert widths == pytest.approx(2 * error.values[-len(widths) :])
    page = text_of(sweep.folder)
    assert sections(page) == ["curves", "summary"]
    assert all(f">{mean:.5g}<" in page for mean in sweep.summary()["mean"])


def test_a_sweep_that_has_only_begun_or_has_lost_a_study(sweep, tmp_path, markup):
    runs = read_manifest(sweep.folder)
    for run in runs[2:]:
        run.status = "unfinished"
    runs[0].status, runs[0].reason = "failed", markup
    write_manifest(tmp_path, runs)
    page = text_of(tmp_path)
    assert "no run has finished yet" in page and "holds no study" in page
    assert markup in html.unescape(page) and "<img src=x" not in page


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")
def test_a_browser_shows_every_image_and_fetches_nothing(cell_study, markup, tmp_path):
    # The page forbids all scripts, so the probe is let in by name.
    page = text_of(cell_study.folder).replace(
        "default-src 'none';", "default-src 'none'; script-src 'nonce-probe';"
    )
    (tmp_path / "page.html").write_text(
        page + PROBE.replace("<script>", '<script nonce="probe">'), encoding="utf-8"
    )
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--window-size=500,900"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = ["chromium", *flags, f"--user-data-dir={tmp_path}/profile", "--dump-dom"]
    shown = subprocess.run(
        [*command, (tmp_path / "page.html").as_uri()], capture_output=True, timeout=180, check=True
    )
    seen = json.loads(html.unescape(re.search('data-seen="([^"]*)"', shown.stdout.decode())[1]))
    assert seen["images"] == [True] * 9 and not seen["overflows"] and not seen["fetched"]
    assert markup in seen["text"] and "b from node 0 to node 3: lowers the value" in seen["text"]
