"""The look that every plot shares."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#000000", "#F0E442")
LIMIT_COLOUR = "#D55E00"
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

_UNITS = {
    "_hz_per_s": "Hz/s",
    "_w_per_m2": "W/m²",
    "_m3_per_h": "m³/h",
    "_temperature_c": "°C",
    "_kvar": "kvar",
    "_kwh": "kWh",
    "_kva": "kVA",
    "_ohm": "Ω",
    "_deg": "°",
    "_kw": "kW",
    "_kj": "kJ",
    "_hz": "Hz",
    "_pu": "pu",
    "_v": "V",
    "_a": "A",
    "_f": "F",
    "_m": "m",
    "_s": "s",
}


def unit_of(name: str) -> str:
    """The unit that a signal's or a key's name ends with; empty if none. Gains state none."""
    if name.rpartition(".")[2].startswith(("kp_", "ki_")):
        return ""
    return next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "")


def label(name: str) -> str:
    """An axis label with its unit. A dollar sign in a user's name stays a dollar sign."""
    unit = unit_of(name)
    return plain(f"{name} ({unit})" if unit else name)


def plain(text: str) -> str:
    """Text that matplotlib does not read as mathematics."""
    return text.replace("$", r"\$")


def axes(ax: Axes | None, width: float = 7.0, height: float = 4.0) -> Axes:
    """The given axes, or new ones, with a light grid."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(width, height), layout="constrained")
    ax.grid(True, color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def draw_limit(ax: Axes, value: float) -> None:
    """A horizontal limit line."""
    ax.axhline(value, color=LIMIT_COLOUR, linestyle="--", linewidth=1)
