"""Plots for a report. Each is one small panel, so that a page can reflow them on any screen."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_STYLE = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "agi",
}


@dataclass(frozen=True)
class Picture:
    """An SVG image as a data address, and the words that go with it."""

    caption: str
    source: str


def picture(
    caption: str, draw: Callable[[Axes], object], size: tuple[float, float] | None = None
) -> Picture:
    """Call `draw` on new axes. A `size` in inches fits the margins to the labels, more slowly."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.style.use(["default", _STYLE])
        # The browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size or (3.9, 2.4), layout="constrained" if size else None)
        if size is None:
            figure.subplots_adjust(left=0.2, right=0.97, bottom=0.19, top=0.95)
        draw(figure.add_subplot())
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Picture(
        caption, "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    )
