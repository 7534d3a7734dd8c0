"""How names, numbers and tables look in LaTeX."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from agi.symbolic.system import Array

_ESCAPED = {c: rf"\{c}" for c in "_#$%&{} "} | {
    "\\": r"\backslash ",
    "^": r"\wedge ",
    "~": r"\sim ",
    "<": r"\lt ",
    ">": r"\gt ",
    "'": r"\prime ",
}
_WHOLE = {
    "base_v": "V_b",
    "base_a": "I_b",
    "base_ohm": "Z_b",
    "base_va": "S_b",
    "s_kva": r"S_{\mathrm{kVA}}",
    "flow_base_va": r"S_{\mathrm{case}}",
    "omega_nominal": r"\omega_0",
    "omega_frame": r"\omega_s",
    "f_hz": "f",
    "f_range_hz": r"f_{\mathrm{range}}",
    "r_f_ohm": "R_f",
    "l_f_h": "L_f",
    "l_g_h": "L_g",
    "c_f_f": "C_f",
    "r_ohm": "R",
    "l_h": "L",
    "c_f": "C",
    "applied_share": r"\lambda",
    "limiter_share": r"\sigma",
}
_FIRST = {"kp": "k_p", "ki": "k_i", "theta": r"\theta"}
_LAST = {
    "integral": r"\xi",
    "error": r"\varepsilon",
    "output": "y",
    "filter": "z",
    "current": "i",
    "angle": r"\theta",
    "rad": r"\varphi",
    "speed": r"\omega",
    "a": "I",
    "v": "V",
    "hz": "f",
}


@dataclass(frozen=True)
class Latex:
    """A formula that a notebook displays. `source` has no delimiters."""

    source: str

    def __repr__(self) -> str:
        return self.source

    def _repr_latex_(self) -> str:
        return f"$${self.source}$$"


def literal(name: str) -> str:
    """Any name, upright and as it is spelt."""
    return r"\mathrm{" + "".join(_ESCAPED.get(c, c) for c in name) + "}"


def symbol(name: str) -> str:
    r"""A name from a device's equations, as a letter with subscripts where it suggests one.

    >>> print(symbol("current_integral_d"))
    \xi_{\mathrm{current},d}
    """
    if name in _WHOLE:
        return _WHOLE[name]
    if name.startswith("rhs_of_"):
        return f"F[{symbol(name.removeprefix('rhs_of_'))}]"
    words = name.removeprefix("flow_").split("_")
    if name.startswith("flow_") and words[-2:] != ["rated", "v"]:
        words.append("flow")
    is_axis = len(words) > 1 and words[-1] in ("d", "q") and words[0] not in ("kp", "ki")
    axis = [words.pop()] if is_axis else []
    if words[-2:] in (["filter", "s"], ["lag", "s"], ["delay", "s"]):
        head, words = "T", words[:-1]
    elif words[-1] in _LAST and words[0] not in _FIRST:
        head = _LAST[words.pop()]
    elif words[0] in _FIRST or len(words[0]) == 1:
        first = words.pop(0)
        head = _FIRST.get(first, first)
    else:
        head = literal(words.pop(0))
    head, _, index = head.partition("_") if head.startswith("k_") else (head, "", "")
    below = [part for part in (index, literal(" ".join(words)) if words else "", *axis) if part]
    return f"{head}_{{{','.join(below)}}}" if below else head


def number(value: float) -> str:
    """Four significant digits."""
    if not math.isfinite(value):
        return r"\text{not set}"
    digits, _, power = f"{value + 0.0:.4g}".partition("e")
    return rf"{digits} \cdot 10^{{{int(power)}}}" if power else digits


def array(rows: Iterable[Sequence[str]], columns: str) -> str:
    """Cells in the columns that a text such as "r|cc" describes."""
    body = r" \\ ".join(" & ".join(row) for row in rows)
    return rf"\begin{{array}}{{{columns}}} {body} \end{{array}}"


def labelled(corner: str, rows: list[str], columns: list[str], cells: list[list[str]]) -> str:
    """A matrix under a line of column heads, with a head before each row."""
    lines = [[head, *line] for head, line in zip(rows, cells, strict=True)]
    if lines:
        lines[0][0] = rf"\hline {lines[0][0]}"
    return array([[corner, *columns], *lines], "r|" + "c" * len(columns))


def named_matrix(name: str, rows: list[str], columns: list[str], values: Array) -> Latex:
    """A matrix of numbers with the names of its rows and columns."""
    cells = [[number(value) for value in row] for row in values.tolist()]
    return Latex(labelled(name, [*map(literal, rows)], [*map(literal, columns)], cells))
