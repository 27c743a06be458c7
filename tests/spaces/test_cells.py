import numpy as np
import pandas as pd
import pytest

from graphbo import GraphError
from graphbo.spaces import NasBench101, NasBench201
from tests.brute_force import all_graphs

CONV, POOL = "conv3x3-bn-relu", "maxpool3x3"


def test_matrix_form_round_trips():
    space, rng = NasBench101(), np.random.default_rng(0)
    for _ in range(20):
        cell = space.sample(rng)
        matrix, operations = space.to_matrix(cell)
        assert (operations[0], operations[-1]) == ("input", "output") and not np.tril(matrix).any()
        assert space.text(space.from_matrix(matrix, operations)) == space.text(cell)


def test_from_matrix_prunes_dead_nodes():
    matrix = [[0, 1, 1, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]]
    cell = NasBench101().from_matrix(matrix, ["input", POOL, CONV, "output"])
    assert NasBench101().text(cell) == f"input {CONV} output | 0>1 1>2"


@pytest.mark.parametrize(
    "matrix", [[[0, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 1]], [[0, 2], [0, 0]], [[0], [0, 1]]]
)
def test_bad_matrices_are_refused(matrix):
    with pytest.raises(GraphError):
        NasBench101().from_matrix(matrix, ["input", "output"])


def test_every_ecnas_cell_is_distinct_and_inside(data_file):
    table = pd.read_csv(data_file("ecnas_le5vertices_4epochs.csv"))
    records = list(map(NasBench101(nodes=[2, 5]).record, table.ops + " | " + table.edges))
    assert len({record.identity for record in records if record.outside is None}) == 1 + 6 + 84 + 2441


def test_dead_edges_do_not_change_a_network():
    space = NasBench201()
    plain = "|none~0|+|none~0|none~1|+|nor_conv_3x3~0|none~1|none~2|"
    dead = "|skip_connect~0|+|none~0|avg_pool_3x3~1|+|nor_conv_3x3~0|none~1|none~2|"
    assert space.text(dead) == dead
    assert space.identity(dead) == space.identity(plain) == plain


def test_identity_agrees_with_the_benchmark(data_file):
    table, space = pd.read_csv(data_file("nasbench201.csv.gz")), NasBench201()
    records = list(map(space.record, table.arch))
    assert [record.text for record in records] == list(table.arch)
    assert len({record.identity for record in records}) == len(all_graphs({"type": "nasbench201"}))
