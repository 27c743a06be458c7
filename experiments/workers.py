"""How much sooner 8 workers finish than one, with an objective that sleeps.

    python experiments/workers.py [--seconds 10] [--budget 48] [--strategy bayesian]

Times are those of the whole `graphbo run` command, start-up and proposals included.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from graphbo.study import Store

OBJECTIVE = """
import time

def evaluate(graph):
    time.sleep({seconds})
    return sum(degree**2 for _, degree in graph.degree) - 6 * len(graph.edges)
"""


def wall_time(folder: Path, workers: int, budget: int, strategy: str) -> float:
    config = {
        "space": {"type": "connected", "nodes": 7},
        "strategy": strategy,
        "objective": {"type": "python", "function": "objective.py:evaluate"},
        "budget": budget,
        "workers": workers,
    }
    (folder / "config.yaml").write_text(json.dumps(config))
    out = folder / f"study-{workers}"
    start = time.perf_counter()
    command = [sys.executable, "-m", "graphbo", "run", str(folder / "config.yaml"), "--out", str(out)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    seconds = time.perf_counter() - start
    if sum(trial.status == "complete" for trial in Store(out).trials()) != budget:
        raise RuntimeError(f"the run with {workers} workers did not complete {budget} trials")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=10, help="the length of one evaluation")
    parser.add_argument("--budget", type=int, default=48)
    parser.add_argument("--strategy", default="bayesian")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "objective.py").write_text(OBJECTIVE.format(seconds=options.seconds))
        # Eight go first, so any one-time compilation counts against them.
        eight, one = (wall_time(folder, workers, options.budget, options.strategy) for workers in (8, 1))
    print(f"1 worker: {one:.1f} s\n8 workers: {eight:.1f} s\nspeed-up: {one / eight:.2f}")


if __name__ == "__main__":
    main()
