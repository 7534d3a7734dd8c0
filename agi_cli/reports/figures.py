"""Plots for a report. Each is one small panel, so that a page can reflow them on any screen."""

import base64
import io
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation
from matplotlib.transforms import blended_transform_factory

_STYLE = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.titley": 1.0,
    "svg.fonttype": "none",
    "svg.hashsalt": "agi",
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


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
        draw(ax := figure.add_subplot())
        _write_powers_plainly(ax)
        if size is None and figure.axes == [ax] and ax.get_aspect() == "auto":
            _pin_labels(ax)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Picture(
        caption, "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    )


def _pin_labels(ax: Axes) -> None:
    """Put the axis labels at the edges, which spares measuring every tick label to place them."""
    whole = ax.figure.transSubfigure
    ax.xaxis.set_label_coords(0.5, 0.075, blended_transform_factory(ax.transAxes, whole))
    ax.yaxis.set_label_coords(0.045, 0.5, blended_transform_factory(whole, ax.transAxes))


def _write_powers_plainly(ax: Axes) -> None:
    """Label a symmetric-log axis with raised digits. Typeset mathematics is far slower."""
    for axis in (ax.xaxis, ax.yaxis):
        is_default = isinstance(axis.get_major_formatter(), LogFormatterSciNotation)
        if is_default and axis.get_scale() == "symlog":
            axis.set_major_formatter(lambda value, _: _power(value))


def _power(value: float) -> str:
    exponent = round(math.log10(abs(value))) if value else 0
    if abs(exponent) < 2 or not math.isclose(abs(value), 10.0**exponent):
        return f"{value:g}".replace("-", "\N{MINUS SIGN}")
    return "\N{MINUS SIGN}" * int(value < 0) + "10" + str(exponent).translate(_RAISED)
