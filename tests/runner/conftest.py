import textwrap
import time

import pytest


@pytest.fixture
def config_for(tmp_path):
    """A config whose objective has this body. It sees `graph`, `HERE`, and the `call` it is, from 0."""

    def config_for(body, **keys):
        (tmp_path / "objective.py").write_text(
            "import itertools, os, pathlib, signal, subprocess, sys, time\n"
            "HERE = pathlib.Path(__file__).parent\n"
            "def claim():\n"
            "    for call in itertools.count():\n"
            "        try:\n"
            "            (HERE / f'call{call}').touch(exist_ok=False)\n"
            "            return call\n"
            "        except FileExistsError:\n"
            "            pass\n"
            "def wait_for(name):\n"
            "    while not (HERE / name).exists():\n"
            "        time.sleep(0.01)\n"
            "def f(graph):\n"
            "    call = claim()\n" + textwrap.indent(textwrap.dedent(body), "    ")
        )
        objective = {"type": "python", "function": f"{tmp_path}/objective.py:f", **keys.pop("objective", {})}
        return {
            "space": {"type": "connected", "nodes": 5},
            "strategy": "random",
            "objective": objective,
            **keys,
        }

    return config_for


@pytest.fixture
def eventually():
    """Wait for a condition. The deadline only keeps a broken test from hanging."""

    def eventually(condition):
        deadline = time.monotonic() + 120
        while not (result := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return result

    return eventually


@pytest.fixture
def has_ended():
    psutil = pytest.importorskip("psutil")

    def has_ended(pid):
        try:
            return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return has_ended
