"""A black box that trains: a NAS-Bench-101 cell as a small network on scikit-learn's 8×8 digits."""

from functools import cache

import networkx as nx
import torch
from torch import Tensor, nn

try:
    from sklearn.datasets import load_digits
except ImportError as error:
    raise ImportError("this example needs scikit-learn: install graphbo with its `digits` extra") from error

CHANNELS = 12
EPOCHS = 5
BATCH = 64
TRAINING_IMAGES = 1280


def _convolution(inputs: int, size: int) -> nn.Module:
    return nn.Sequential(
        nn.Conv2d(inputs, CHANNELS, size, padding=size // 2), nn.BatchNorm2d(CHANNELS), nn.ReLU()
    )


OPERATIONS = {
    "input": lambda: _convolution(1, 3),
    "conv3x3-bn-relu": lambda: _convolution(CHANNELS, 3),
    "conv1x1-bn-relu": lambda: _convolution(CHANNELS, 1),
    "maxpool3x3": lambda: nn.MaxPool2d(3, stride=1, padding=1),
    "output": lambda: nn.Sequential(nn.AvgPool2d(4), nn.Flatten(), nn.Linear(4 * CHANNELS, 10)),
}


class CellNetwork(nn.Module):
    """Each node applies its operation to the sum of its predecessors."""

    def __init__(self, cell: nx.DiGraph) -> None:
        super().__init__()
        order = list(nx.topological_sort(cell))
        self.sources = [[order.index(u) for u in cell.predecessors(v)] for v in order]
        self.operations = nn.ModuleList(OPERATIONS[cell.nodes[v]["label"]]() for v in order)

    def forward(self, images: Tensor) -> Tensor:
        outputs: list[Tensor] = []
        for operation, sources in zip(self.operations, self.sources, strict=True):
            outputs.append(operation(sum(outputs[i] for i in sources) if sources else images))
        return outputs[-1]


@cache
def _shuffled_digits() -> tuple[Tensor, Tensor]:
    digits = load_digits()
    order = torch.randperm(len(digits.target), generator=torch.Generator().manual_seed(0))
    return torch.tensor(digits.images / 16, dtype=torch.float32)[order, None], torch.tensor(digits.target)[
        order
    ]


def validation_loss(cell: nx.DiGraph) -> float:
    """The cross-entropy on 517 held-out images after a short, seeded training."""
    images, labels = _shuffled_digits()
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        network = CellNetwork(cell)
        optimiser = torch.optim.Adam(network.parameters(), lr=0.01)
        for _ in range(EPOCHS):
            for batch in torch.randperm(TRAINING_IMAGES).split(BATCH):
                optimiser.zero_grad()
                nn.functional.cross_entropy(network(images[batch]), labels[batch]).backward()
                optimiser.step()
    with torch.no_grad():
        scores = network.eval()(images[TRAINING_IMAGES:])
        return float(nn.functional.cross_entropy(scores, labels[TRAINING_IMAGES:]))
