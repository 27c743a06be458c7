import itertools

import pytest

OPERATIONS = ("none", "a", "b")


@pytest.fixture(scope="session")
def cells(tmp_path_factory):
    """A config for a complete table of 27 cells, with the columns `x` and `y`."""
    file = tmp_path_factory.mktemp("table") / "cells.csv"
    rows = [
        f"|{first}~0|+|{second}~0|{third}~1|,{number * 7 % 27},{1000 + number * 5 % 27}"
        for number, (first, second, third) in enumerate(itertools.product(OPERATIONS, repeat=3))
    ]
    file.write_text("\n".join(["arch,x,y", *rows]))
    return {
        "space": {"type": "nasbench201", "nodes": 3, "operations": list(OPERATIONS)},
        "objective": {"type": "table", "path": str(file), "value": "x"},
        "strategy": "random",
        "initial": 3,
        "budget": 6,
    }
