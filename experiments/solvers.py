"""Time every solver on the same acquisitions.

    python experiments/solvers.py [PART ...]

The parts are listed in PARTS. Each measurement is kept in runs/solvers.json, so a second call only prints.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from rdkit import Chem
from rdkit.Chem import QED

from graphbo import ConfigError, Optimizer
from graphbo.solvers.base import Problem
from graphbo.solvers.native import exact
from graphbo.solvers.native.bounds import compile_bounds

RESULTS = Path(__file__).parent.parent / "runs" / "solvers.json"
SEEDS = range(5)
OBSERVATIONS = 30
UCB = {"type": "ucb", "beta": 4}


def molecules(atoms, single=True):
    bonds = {"bonds": ["single"]} if single else {}
    return {"type": "molecule", "atoms": atoms, "rings": [0, 2], "filters": "none", **bonds}


def black_box(space, trial):
    if space["type"] == "molecule":
        return QED.qed(Chem.MolFromSmiles(trial.text))
    # A made-up accuracy: wide convolutions help, and depth helps up to a point.
    return trial.text.count("3x3-bn") + 0.5 * trial.text.count("1x1") - abs(trial.graph.size() - 7) / 3


def observed(space, count, **settings):
    optimizer = Optimizer(space, initial=count, **settings)
    for _ in range(count):
        trial = optimizer.ask()
        optimizer.tell(trial, black_box(space, trial))
    return optimizer


def solve(space, solver, acquisition, limit, seed):
    """One proposal. The seed alone fixes the data and the acquisition, so all solvers get the same."""
    settings = {
        "time_limit": limit,
        "warm_start": False,
        **({"type": solver} if isinstance(solver, str) else solver),
    }
    try:
        optimizer = observed(
            space, OBSERVATIONS, kernel="sp", acquisition=acquisition, solver=settings, seed=seed
        )
    except ConfigError:
        return None
    certificate = optimizer.ask().certificate
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {
        "seconds": certificate.seconds,
        "value": certificate.value,
        "status": certificate.status,
        "MB": megabytes,
    }


def kept(function, *arguments, pool=None):
    key = json.dumps([function.__name__, *arguments])
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    if key not in results:
        result = pool.submit(function, *arguments).result() if pool else function(*arguments)
        results = {**(json.loads(RESULTS.read_text()) if RESULTS.exists() else {}), key: result}
        RESULTS.parent.mkdir(exist_ok=True)
        RESULTS.write_text(json.dumps(results, indent=0))
    return results[key]


def row(label, space, solver, acquisition="thompson", limit=600, reference=None, seeds=SEEDS):
    """Print one line of the table. A fresh process makes the peak memory the row's own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        runs = [kept(solve, space, solver, acquisition, limit, seed, pool=pool) for seed in seeds]
    name = solver if isinstance(solver, str) else solver["type"]
    if None in runs:
        print(f"{label:34} {name:7} refused", flush=True)
        return runs
    seconds, proved = (
        statistics.median(run["seconds"] for run in runs),
        [run["status"] == "optimal" for run in runs],
    )
    megabytes = max(run["MB"] for run in runs)
    line = f"{label:34} {name:7} {seconds:9.4f} s  proved {sum(proved)}/{len(runs)}  {megabytes:5.0f} MB"
    if reference:
        gaps = [run["value"] - other["value"] for run, other in zip(runs, reference, strict=True)]
        line += f"  value minus native's: {min(gaps):+.1e} to {max(gaps):+.1e}"
    print(line, flush=True)
    return runs


def side_by_side():
    for atoms in (4, 5, 6, 7, 8):
        label, space = f"{atoms} atoms, single bonds", molecules(atoms)
        native = row(label, space, "native")
        for solver in ("gurobi", "highs", "scip"):
            row(label, space, solver, reference=native)


def nasbench101():
    space = {"type": "nasbench101"}
    row("NAS-Bench-101", space, "highs", reference=row("NAS-Bench-101", space, "native"))


FAMILIES = (
    ("Thompson, single bonds", True, "thompson", 14, (17, 18)),
    ("Thompson, all bonds", False, "thompson", 11, (16, 17)),
    ("UCB, single bonds", True, UCB, 9, (11,)),
)


def targets():
    for label, single, acquisition, atoms, _ in FAMILIES:
        row(f"{atoms} atoms, {label}", molecules(atoms, single), "native", acquisition)


def reach():
    """The sizes around the largest that is proved in 60 s, on three seeds."""
    solver = {"type": "native", "search": "exact"}
    for label, single, acquisition, _, sizes in FAMILIES:
        for atoms in sizes:
            # The exact search has nine tenths of the time limit.
            row(
                f"{atoms} atoms, {label}",
                molecules(atoms, single),
                solver,
                acquisition,
                60 / 0.9,
                seeds=range(3),
            )


def beyond_proof():
    for atoms in (20, 30):
        label, space = f"{atoms} atoms, single bonds", molecules(atoms)
        row(label, space, "highs", limit=60, reference=row(label, space, "native", limit=5))
    row("64 atoms, all bonds", molecules(64, single=False), "native", limit=5)


def pruned_and_not(seed):
    """Seconds and branches of exact UCB at 9 atoms, with the bound on σ and without any."""
    optimizer = observed(molecules(9), OBSERVATIONS, kernel="sp", acquisition=UCB, seed=seed)
    loop, figures = optimizer._loop, []
    request = loop.request(optimizer._history, np.random.default_rng(seed))
    search = exact.ExactSearch(Problem(optimizer.space, loop.features, linear=False, exponential=False))
    search.maximize(replace(request, closed={}), 0.01)

    def hopeless_bounds(*arguments):
        bounds = compile_bounds(*arguments)
        return bounds._replace(hopeful_single=bounds.hopeful_single + 1e6)

    for exact.compile_bounds in (hopeless_bounds, compile_bounds):
        started = time.perf_counter()
        outcome = search.maximize(request, 600)
        figures += [time.perf_counter() - started, outcome.branches, outcome.value]
    return figures


def sigma_bound():
    runs = np.array([kept(pruned_and_not, seed) for seed in SEEDS])
    assert np.allclose(runs[:, 2], runs[:, 5])
    slow, many, _, fast, few, _ = np.median(runs, axis=0)
    print(
        f"UCB at 9 atoms: {slow:.2f} s and {many:,.0f} branches without the bound, {fast:.2f} s and {few:,.0f} with it"
    )


def ask_seconds(count):
    optimizer = Optimizer(molecules(10, single=False), kernel="sp", acquisition="thompson")
    rng = np.random.default_rng(0)
    texts = [optimizer.space.text(optimizer.space.sample(rng)) for _ in range(count)]
    optimizer.tell_many((text, QED.qed(Chem.MolFromSmiles(text))) for text in texts)
    seconds = []
    for _ in range(6):
        started = time.perf_counter()
        trial = optimizer.ask()
        seconds.append((time.perf_counter() - started, optimizer.fit_seconds))
        optimizer.tell(trial, black_box(molecules(10), trial))
    return np.median(seconds[1:], axis=0).tolist()


def observations():
    for count in (100, 1000, 10000):
        total, fit = kept(ask_seconds, count)
        print(f"ask with {count:6,} observations: {total:.3f} s, of which the GP {fit:.3f} s")


def first_proposal_seconds(atoms, compiled):
    """A new process's whole time to its first proposal, with no cached skeletons."""
    code = f"import solvers; solvers.solve(solvers.molecules({atoms}), 'native', 'thompson', 60, 0)"
    with tempfile.TemporaryDirectory() as folder:
        caches = {"GRAPHBO_CACHE": folder} | ({} if compiled else {"NUMBA_CACHE_DIR": folder})
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-c", code], cwd=Path(__file__).parent, env=os.environ | caches, check=True
        )
    return time.perf_counter() - started


def cold_start():
    for atoms, compiled in ((8, False), (8, True), (14, True)):
        seconds = kept(first_proposal_seconds, atoms, compiled)
        print(
            f"first proposal at {atoms} atoms, {'compiled' if compiled else 'not yet compiled'}: {seconds:.1f} s"
        )


PARTS = {
    part.__name__: part
    for part in (
        side_by_side,
        nasbench101,
        targets,
        reach,
        beyond_proof,
        sigma_bound,
        observations,
        cold_start,
    )
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
