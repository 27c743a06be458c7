"""Kills Bayesian runs at seeded random moments and resumes them. Prints what it saw, as JSON.

Runs are forked from this process, which has imported and compiled everything.
"""

import json
import multiprocessing
import random
import signal
import sys
import time
from pathlib import Path

import networkx as nx

from graphbo.objectives import Objective
from graphbo.runner import run
from graphbo.study import Store

KILLS = 24
BUDGET = 16


class Logged(Objective):
    needs_own_process = False

    def bind(self, space):
        def evaluate(text):
            append("evaluated", text)
            time.sleep(0.05)
            graph = space.parse(text)
            return nx.wiener_index(graph) - 2.5 * sum(nx.triangles(graph).values())

        return evaluate


def append(name, line):
    with open(name, "a") as log:
        log.write(f"{line}\n")


def take(name):
    Path(name).touch()
    lines = Path(name).read_text().splitlines()
    Path(name).unlink()
    return lines


def start(folder):
    config = {
        "space": {"type": "connected", "nodes": [5, 6]},
        "objective": f"{__file__}:Logged",
        "initial": 3,
        "budget": BUDGET,
    }
    run(config, folder, isolate=False, on_progress=lambda p: p.latest and append("reported", p.latest.text))


def snapshot(folder):
    trials = Store(folder).trials() if Store(folder).exists() else []
    return {
        "trials": [(t.text, t.status, t.value, t.certificate and t.certificate.status) for t in trials],
        "evaluated": take("evaluated"),
        "reported": take("reported"),
    }


def attempt(folder, seconds):
    process = multiprocessing.get_context("fork").Process(target=start, args=(folder,))
    process.start()
    process.join(seconds)
    process.kill()
    process.join()
    if process.exitcode not in (0, -signal.SIGKILL):
        sys.exit(f"a run ended with {process.exitcode}")
    return {"killed": process.exitcode != 0, **snapshot(folder)}


def main():
    start("unbroken")
    unbroken = snapshot("unbroken")
    began = time.monotonic()
    attempt("timed", None)
    window = (time.monotonic() - began) / 4
    moments, studies, kills = random.Random(0), [], 0
    while kills < KILLS:
        attempts = []
        while not attempts or attempts[-1]["killed"]:
            seconds = moments.uniform(0, window) if kills < KILLS else None
            attempts.append(attempt(f"study{len(studies)}", seconds))
            kills += attempts[-1]["killed"]
        studies.append(attempts)
    print(json.dumps({"unbroken": unbroken["trials"], "studies": studies}))


if __name__ == "__main__":
    main()
