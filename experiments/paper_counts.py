"""Reproduce the table of counts in Zhang and Misener (arXiv 2509.20247) from graphbo's Pyomo models.

    python experiments/paper_counts.py [--up-to 1000000] [--results runs/paper_counts.json]

Each entry is saved once it is counted, so a second run continues the first.
"""

import argparse
import json
import sys
import time
from pathlib import Path

from graphbo.encodings import count

FIRST_SIZE = 3

# By space and setting, from 3 nodes up. "labeled" has no symmetry breaking, and "unlabeled" counts graphs.
PAPER = {
    ("connected", "labeled"): [4, 38, 728, 26_704, 1_866_256],
    ("connected", "neighbors"): [2, 6, 31, 262, 3_628],
    ("connected", "unlabeled"): [2, 6, 21, 112, 853],
    ("strongly_connected", "labeled"): [18, 1_606, 565_080, 734_774_776],
    ("strongly_connected", "neighbors"): [16, 720, 84_481],
    ("strongly_connected", "unlabeled"): [5, 83, 5_048, 1_047_008],
    ("weakly_connected", "labeled"): [54, 3_834, 1_027_080, 1_067_308_488],
    ("weakly_connected", "neighbors"): [36, 1_188, 113_157],
    ("weakly_connected", "unlabeled"): [13, 199, 9_364, 1_530_843],
    ("weakly_connected_dag", "labeled"): [18, 446, 26_430, 3_596_762, 1_111_506_858],
    ("weakly_connected_dag", "neighbors"): [10, 84, 1_312, 39_846],
    ("weakly_connected_dag", "successors"): [4, 31, 450, 12_175, 627_846],
    ("weakly_connected_dag", "ancestors"): [4, 26, 326, 7_769, 359_396],
    ("weakly_connected_dag", "unlabeled"): [4, 24, 267, 5_647, 237_317],
    ("st_dag", "labeled"): [12, 216, 10_600, 1_306_620, 384_471_444],
    ("st_dag", "neighbors"): [8, 56, 696, 17_620, 978_548],
    ("st_dag", "successors"): [2, 10, 114, 2_730, 132_978],
    ("st_dag", "ancestors"): [2, 10, 106, 2_314, 102_538],
    ("st_dag", "unlabeled"): [2, 10, 98, 1_960, 80_176],
}


def entries(up_to):
    """(space, setting, nodes, the paper's count), in the order of the table."""
    return [
        (space, setting, nodes, published)
        for (space, setting), row in PAPER.items()
        for nodes, published in enumerate(row, start=FIRST_SIZE)
        if published <= up_to
    ]


def our_count(space, setting, nodes):
    symmetry = {"labeled": "none", "unlabeled": "auto"}.get(setting, setting)
    return count({"type": space, "nodes": nodes, "symmetry": symmetry}, distinct=setting == "unlabeled")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--up-to", type=int, default=1_000_000, help="skip entries above this count")
    parser.add_argument("--results", type=Path, default=Path("runs/paper_counts.json"))
    options = parser.parse_args()
    options.results.parent.mkdir(parents=True, exist_ok=True)
    results = json.loads(options.results.read_text()) if options.results.exists() else {}
    table = entries(options.up_to)

    for space, setting, nodes, _ in sorted(table, key=lambda entry: entry[-1]):
        key = f"{space} {setting} {nodes}"
        if key not in results:
            started = time.process_time()
            results[key] = {
                "count": our_count(space, setting, nodes),
                "seconds": time.process_time() - started,
            }
            partial = options.results.with_suffix(".partial")
            partial.write_text(json.dumps(results, indent=1))
            partial.replace(options.results)
            print(key, results[key]["count"], file=sys.stderr)

    print(f"{'space':22}{'setting':12}{'nodes':>5}{'paper':>10}{'ours':>10}{'CPU s':>8}")
    agreeing = 0
    for space, setting, nodes, published in table:
        ours = results[f"{space} {setting} {nodes}"]
        agreeing += ours["count"] == published
        remark = "" if ours["count"] == published else "  DIFFERENT"
        print(
            f"{space:22}{setting:12}{nodes:5}{published:10,}{ours['count']:10,}{ours['seconds']:8.1f}{remark}"
        )
    print(f"{agreeing} of {len(table)} entries agree")
    return 0 if agreeing == len(table) else 1


if __name__ == "__main__":
    sys.exit(main())
