"""The look that all figures share."""

import re
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl

INK, GREY, FAINT = "#1f2933", "#7b8794", "#d9dee4"
BLUE, ORANGE, RED = "#0072b2", "#d55e00", "#c0392b"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
SERIES = (BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a4c93")
FILLS = ("#cfe5f5", "#fbd9c0", "#c9ebdd", "#efd6e6", "#fbedb7", "#dcd6f0", "#e5dccf", "#d3eef0")

_RC: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "text.color": INK,
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "grid.color": "#eceff2",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
}
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def styled() -> AbstractContextManager[None]:
    """Text made inside this context is never read as mathtext. It also works as a decorator."""
    return mpl.rc_context(_RC)


def fitted(text: object, length: int) -> str:
    """A user's text on one line of at most this length."""
    line = _UNPRINTABLE.sub(" ", str(text))
    return line if len(line) <= length else f"{line[: length // 2]}…{line[1 - (length + 1) // 2 :]}"
