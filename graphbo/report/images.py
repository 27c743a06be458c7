"""Turn figures into images that a page holds inside itself."""

import base64
import io
import warnings

import matplotlib as mpl
from matplotlib.figure import Figure


def svg_of(figure: Figure) -> str:
    stream = io.StringIO()
    # The browser sets the text, so it can show scripts that matplotlib's font lacks.
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "graphbo"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(stream, format="svg", dpi=200, metadata={"Date": None})
    return stream.getvalue()


def data_address(image: Figure | str) -> str:
    """For the `src` of an image, which keeps its styles and ids apart from the page's."""
    svg = image if isinstance(image, str) else svg_of(image)
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
