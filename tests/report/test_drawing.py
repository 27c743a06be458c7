from itertools import combinations

import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from graphbo.report.drawing import graphs_figure
from graphbo.report.networks import HEIGHT, WIDTH
from graphbo.spaces import Connected, Dag, Directed, NasBench101, NasBench201, Undirected

LABELS = {"node_labels": ["p", "a-long-label"], "edge_labels": [1, 2]}


def parts(space, text):
    (axes,) = graphs_figure(space, [text]).axes
    boxes = [patch for patch in axes.patches if isinstance(patch, FancyBboxPatch)]
    return boxes, [patch for patch in axes.patches if isinstance(patch, FancyArrowPatch)], axes.texts


@pytest.mark.parametrize(
    "space",
    [
        NasBench101(),
        NasBench201(),
        Dag(nodes=[1, 8], **LABELS),
        Connected(nodes=[1, 6], **LABELS),
        Undirected(nodes=[1, 6]),
        Directed(nodes=[1, 5], **LABELS),
    ],
    ids=lambda space: space.type,
)
def test_every_edge_and_label_is_drawn_inside_the_frame(space):
    rng = np.random.default_rng(0)
    for _ in range(6):
        graph = space.sample(rng)
        boxes, arrows, texts = parts(space, space.text(graph))
        labels = [label for *_, label in (*graph.nodes(data="label"), *graph.edges(data="label"))]
        labels += list(graph) if space.structure.positional else []
        assert sorted(t.get_text() for t in texts if t.get_text()) == sorted(
            str(x) for x in labels if x is not None
        )
        assert len(arrows) == graph.size()
        frames = [box.get_bbox() for box in boxes]
        assert all(0 <= f.x0 < f.x1 <= WIDTH and 0 <= f.y0 < f.y1 <= HEIGHT for f in frames)
        assert not space.structure.acyclic or not any(a.overlaps(b) for a, b in combinations(frames, 2))


def test_a_cell_runs_downwards_and_its_idle_operations_are_pale():
    *_, texts = parts(NasBench101(), "input maxpool3x3 conv1x1-bn-relu output | 0>2 2>1 1>3 0>3")
    downwards = [text.get_text() for text in sorted(texts, key=lambda text: text.get_position()[1])]
    assert downwards == ["input", "conv1x1-bn-relu", "maxpool3x3", "output"]
    boxes, _, texts = parts(NasBench201(), "|nor_conv_1x1~0|+|none~0|none~1|+|skip_connect~0|none~1|none~2|")
    pale = [text.get_text() for box, text in zip(boxes, texts, strict=True) if box.get_fc() == (1, 1, 1, 1)]
    assert pale == ["nor_conv_1x1"]
