"""The README and the guides: their code runs, their configs are valid, and their links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from graphbo import Config
from graphbo.config.reading import read_yaml

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\n+)?```(\w*)\n(.*?)```", re.DOTALL)


def blocks(page, language):
    return [
        code for skipped, name, code in BLOCK.findall(page.read_text()) if name == language and not skipped
    ]


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda page: page.name
    )


@pages_with("python")
def test_python_runs(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")))
    result = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pages_with("yaml")
def test_yaml_is_valid(page, tmp_path):
    for code in filter(lambda code: re.search(r"^\w+:", code, re.MULTILINE), blocks(page, "yaml")):
        (tmp_path / "config.yaml").write_text(code)
        assert Config.load({"space": "nasbench201", **read_yaml(tmp_path / "config.yaml")}).space


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_readme_lists_every_page():
    assert all(f"docs/{page.name}" in PAGES[0].read_text() for page in PAGES[1:])
