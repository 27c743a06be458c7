"""Draw graphs that are not molecules: DAGs in layers, the others by their distances.

All lengths are in points, on axes that are `WIDTH` by `HEIGHT`.
"""

from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from graphbo.report.layers import Layers
from graphbo.report.style import FAINT, FILLS, GREY, INK, fitted
from graphbo.spaces.structure import Label, Structure

WIDTH, HEIGHT = 230.0, 230.0
_FONT = 8.0
_NEUTRAL = "#eef1f4"
_LONGEST_LABEL = 22
_PASSING = 1.6
"""The room for an edge that passes a row, in font sizes."""


def draw_network(axes: Axes, graph: nx.Graph, structure: Structure) -> None:
    axes.set(xlim=(0, WIDTH), ylim=(HEIGHT, 0))
    if structure.acyclic and nx.is_directed_acyclic_graph(graph):
        _draw_layered(axes, graph, structure)
    else:
        _draw_free(axes, graph, structure)


def _draw_layered(axes: Axes, graph: nx.DiGraph, structure: Structure) -> None:
    row_of = {v: row for row, nodes in enumerate(nx.topological_generations(graph)) for v in nodes}
    boxes = {v: _node_box(label, structure) for v, label in graph.nodes(data="label")}
    live = set(graph.edges)
    if structure.positional:
        last = len(graph) - 1
        row_of, boxes = {v: v for v in graph}, {v: (str(v), _NEUTRAL) for v in graph}
        on_a_path = (nx.descendants(graph, 0) | {0}) & (nx.ancestors(graph, last) | {last})
        live = set(graph.subgraph(on_a_path).edges)
    if labelled_edges := structure.edge_labels[0] is not None:
        row_of = {v: 2 * row for v, row in row_of.items()}
    layers = Layers(graph, row_of)
    rows, routes = layers.rows, layers.routes
    for edge, route in routes.items() if labelled_edges else ():
        label = graph.edges[edge]["label"]
        fill = _fill(label, structure.edge_labels) if edge in live else "white"
        boxes[route[len(route) // 2]] = (fitted(label, _LONGEST_LABEL), fill)
    widths = [[_width(boxes[item][0]) + 1.2 if item in boxes else _PASSING for item in row] for row in rows]
    pitch = min(HEIGHT / len(rows), 48)
    font = min(_FONT, pitch / 3, (WIDTH - 4) / max(map(sum, widths)))
    across = layers.centres(widths, WIDTH / font)
    place = {
        item: (font * across[item], HEIGHT / 2 + pitch * (number - (len(rows) - 1) / 2))
        for number, row in enumerate(rows)
        for item in row
    }
    for edge, route in routes.items():
        _curve(axes, [place[stop] for stop in route], font, GREY if edge in live else FAINT)
    for item, (text, fill) in boxes.items():
        # A cell's operations are what matters in it. Other edge labels must not look like nodes.
        if item in graph or structure.positional:
            _box(axes, place[item], text, fill, font)
        else:
            _tag(axes, place[item], text, font)


def _curve(axes: Axes, stops: list[tuple[float, float]], font: float, colour: str) -> None:
    """Straight down through each row, and bending between rows."""
    half = font
    points, codes = [(stops[0][0], stops[0][1] + half)], [Path.MOVETO]
    for number, ((x0, y0), (x1, y1)) in enumerate(pairwise(stops), start=2):
        is_last = number == len(stops)
        if is_last:
            # Edges arrive side by side, so that their arrowheads do not merge.
            x1 += float(np.clip((x0 - x1) / 6, -0.6 * font, 0.6 * font))
        top, bottom = y0 + half, y1 - half - (0.5 * font if is_last else 0)
        middle = (top + bottom) / 2
        points += [(x0, middle), (x1, middle), (x1, bottom), (x1, y1 - half if is_last else y1 + half)]
        codes += [Path.CURVE4] * 3 + [Path.LINETO]
    arrow = FancyArrowPatch(
        path=Path(points, codes), arrowstyle="-|>", mutation_scale=font, color=colour, lw=0.9
    )
    axes.add_patch(arrow)


def _draw_free(axes: Axes, graph: nx.Graph, structure: Structure) -> None:
    boxes = {v: _node_box(label, structure) for v, label in graph.nodes(data="label")}
    font = min(_FONT + 1, 36 / len(graph) ** 0.5)
    margin = min(font * max(_width(text) for text, _ in boxes.values()) / 2 + 8, WIDTH / 4)
    reach = np.array([WIDTH / 2 - margin, HEIGHT / 2 - 2 * font - 8]) * min(0.25 + len(graph) / 6, 1)
    place = {v: (WIDTH / 2, HEIGHT / 2) + xy * reach for v, xy in _spread_out(graph).items()}
    patches = {v: _box(axes, tuple(place[v]), *boxes[v], font) for v in graph}
    for u, v, label in graph.edges(data="label"):
        bend = 0.18 if graph.is_directed() and graph.has_edge(v, u) else 0.0
        style = "-|>" if graph.is_directed() else "-"
        ends: Any = {"patchA": patches[u], "patchB": patches[v], "shrinkA": 0, "shrinkB": 0}
        line: Any = {"arrowstyle": style, "connectionstyle": f"arc3,rad={-bend}", "mutation_scale": font}
        axes.add_patch(FancyArrowPatch(place[u], place[v], color=GREY, lw=1, **ends, **line))
        if label is not None:
            dx, dy = place[v] - place[u]
            middle = place[u] + 0.45 * np.array([dx, dy]) + bend / 2 * np.array([dy, -dx])
            _tag(axes, tuple(middle), fitted(label, 12), font)


def _spread_out(graph: nx.Graph) -> dict[Hashable, np.ndarray]:
    """Places within -1 and 1. Dense or scattered graphs go on a circle, where no node lies on an edge."""
    plain = nx.Graph(graph)
    if len(plain) < 3 or not nx.is_connected(plain) or plain.size() > 1.6 * len(plain):
        return nx.circular_layout(plain)
    layout = nx.kamada_kawai_layout(plain)
    points = np.array(list(layout.values()))
    points -= (points.max(axis=0) + points.min(axis=0)) / 2
    return dict(zip(layout, points / np.abs(points).max(), strict=True))


def _node_box(label: Label, structure: Structure) -> tuple[str, str]:
    if label is None:
        return "", FILLS[0]
    coloured = [name for name in structure.node_labels if name not in (structure.terminal_labels or ())]
    return fitted(label, _LONGEST_LABEL), _fill(label, tuple(coloured))


def _fill(label: Label, labels: tuple[Label, ...]) -> str:
    return FILLS[labels.index(label) % len(FILLS)] if label in labels else _NEUTRAL


def _width(text: str) -> float:
    """Of a box, in font sizes."""
    return max(0.6 * len(text) + 1, 2)


def _box(axes: Axes, centre: tuple[float, ...], text: str, fill: str, font: float) -> FancyBboxPatch:
    (x, y), width, is_idle = centre, font * _width(text), fill == "white"
    shape = f"round,pad=0,rounding_size={font if len(text) < 3 else font / 2}"
    edge = FAINT if is_idle else GREY
    box = FancyBboxPatch(
        (x - width / 2, y - font), width, 2 * font, shape, fc=fill, ec=edge, lw=0.7, zorder=2
    )
    axes.add_patch(box)
    axes.text(x, y, text, size=font, ha="center", va="center_baseline", color=GREY if is_idle else INK)
    return box


def _tag(axes: Axes, centre: tuple[float, ...], text: str, font: float) -> None:
    ground = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
    axes.text(centre[0], centre[1], text, size=font, ha="center", va="center", bbox=ground)
