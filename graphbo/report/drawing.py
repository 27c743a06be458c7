"""Pictures of graphs: molecules by RDKit, the others by matplotlib."""

import io
import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import imread
from rdkit import Chem

from graphbo.errors import GraphError
from graphbo.report.images import svg_of
from graphbo.report.networks import HEIGHT, WIDTH, draw_network
from graphbo.report.style import fitted, styled
from graphbo.spaces import Space

_POINTS_PER_INCH = 72
_MOLECULE_HEIGHT = 150.0
_CAPTION_HEIGHT = 30.0
_PIXELS_PER_POINT = 4


def graph_svg(space: Space, text: str) -> str:
    if space.structure.molecular:
        return _molecule_drawing(text, "MolDraw2DSVG", 1.3)
    return svg_of(graphs_figure(space, [text]))


def graphs_figure(
    space: Space, texts: Sequence[str], captions: Sequence[str] = (), columns: int = 1
) -> Figure:
    """A grid of graphs, each above its caption."""
    height = _MOLECULE_HEIGHT if space.structure.molecular else HEIGHT
    columns, pitch = min(columns, len(texts)), height + (_CAPTION_HEIGHT if captions else 0)
    total = pitch * math.ceil(len(texts) / columns)
    with styled():
        figure = Figure((WIDTH * columns / _POINTS_PER_INCH, total / _POINTS_PER_INCH))
        for number, text in enumerate(texts):
            row, column = divmod(number, columns)
            axes = figure.add_axes(
                (column / columns, 1 - (row * pitch + height) / total, 1 / columns, height / total)
            )
            axes.set_axis_off()
            _draw(axes, space, text)
            if captions:
                caption = fitted(captions[number], 34)
                axes.text(0.5, -0.03, caption, size=12, ha="center", va="top", transform=axes.transAxes)
    return figure


def _draw(axes: Axes, space: Space, text: str) -> None:
    if space.structure.molecular:
        picture = _molecule_drawing(text, "MolDraw2DCairo", _PIXELS_PER_POINT)
        axes.imshow(imread(io.BytesIO(picture)))
    else:
        draw_network(axes, space.parse(text), space.structure)


def _molecule_drawing(smiles: str, canvas: str, scale: float) -> Any:
    # It needs system libraries that a server may lack, and reports of other graphs do without it.
    try:
        from rdkit.Chem.Draw import rdMolDraw2D
    except ImportError as error:
        raise GraphError(f"RDKit cannot draw on this machine: {error}") from None
    if (molecule := Chem.MolFromSmiles(smiles)) is None:
        raise GraphError(f"RDKit cannot read {smiles!r}")
    drawer = getattr(rdMolDraw2D, canvas)(round(WIDTH * scale), round(_MOLECULE_HEIGHT * scale))
    options = drawer.drawOptions()
    options.fixedBondLength, options.bondLineWidth, options.padding = 30 * scale, 1.3 * scale, 0.08
    options.maxFontSize = round(14 * scale)
    rdMolDraw2D.PrepareAndDrawMolecule(drawer, molecule)
    drawer.FinishDrawing()
    return drawer.GetDrawingText()
