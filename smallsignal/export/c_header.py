"""The tuning as a C header of macros."""

import re
import textwrap

from smallsignal.export.identifiers import Identifiers, one_line
from smallsignal.export.records import (
    CONVENTIONS,
    DeviceTuning,
    Loop,
    Quantity,
    TuningData,
    groups_of,
)

_GUARD = "AGI_TUNING_H"
_PREFIXES = {"bases": "BASE_", "circuit": "", "setpoints": "SET_", "gains": ""}


def as_c(data: TuningData) -> str:
    """`AGI_VSC_KP_C` in SI and `AGI_VSC_KP_C_PU`, and so on. A limit that is not set has none."""
    macros = Identifiers([_GUARD, "AGI_CASE_NAME", "AGI_SAMPLE_TIME_S"])
    lines = _comment(f"Tuning of the case {data.case}. {' '.join(CONVENTIONS)}")
    for text in data.warnings:
        lines += _comment(f"Warning: {text}")
    lines += [
        f"#ifndef {_GUARD}",
        f"#define {_GUARD}",
        "",
        f"#define AGI_CASE_NAME {_string(data.case)}",
        f"#define AGI_SAMPLE_TIME_S ({data.sample_time_s!r})",
    ]
    names = Identifiers()
    for name, device in data.devices.items():
        lines += _device(macros, f"AGI_{names.of(name).upper()}_", name, device, data.sample_time_s)
    return "\n".join([*lines, "", "#endif"]) + "\n"


def _device(
    macros: Identifiers, root: str, name: str, device: DeviceTuning, step_s: float
) -> list[str]:
    choices = ", ".join(f"{key} = {value}" for key, value in device.structure.items())
    lines = ["", *_comment(f"{name}: {choices}")]
    lines.append(f"#define {macros.unique(root + 'NAME')} {_string(name)}")
    for group, numbers in groups_of(device).items():
        if numbers:
            lines += ["", f"/* {group} */", *_defined(macros, root + _PREFIXES[group], numbers)]
    loops = Identifiers()
    for key, loop in device.loops.items():
        lines += ["", *_comment(f"{key}{_remark(loop, step_s)}: {loop.equation}")]
        lines += _defined(macros, f"{root}{loops.of(key).upper()}_", loop.values)
    return lines


def _remark(loop: Loop, step_s: float) -> str:
    if not loop.active:
        return " (off)" if loop.form == "pi" else " (no lag)"
    if loop.form == "lowpass" and (loop.values["time_constant_s"].value or 0.0) < step_s:
        return " (shorter than a sample, so it hardly filters)"
    return ""


def _defined(macros: Identifiers, root: str, numbers: dict[str, Quantity]) -> list[str]:
    lines, names = [], Identifiers()
    for key, number in numbers.items():
        # A key such as r_v_pu keeps its own name for the per-unit value.
        stem = root + names.of(key.removesuffix("_pu")).upper()
        if number.value is None:
            lines += _comment(f"{stem} is not set")
            continue
        unit = f" /* {_harmless(number.unit)} */" if number.unit not in ("", "1") else ""
        lines.append(f"#define {macros.unique(stem)} ({float(number.value)!r}){unit}")
        if number.per_unit is not None and number.unit != "s":
            macro = macros.unique(stem.removesuffix("_HZ") + "_PU")
            lines.append(f"#define {macro} ({float(number.per_unit)!r})")
    return lines


def _comment(text: str) -> list[str]:
    return [f"/* {line} */" for line in textwrap.wrap(_harmless(text), 94)]


def _harmless(text: str) -> str:
    """ASCII that neither opens nor closes a comment, nor holds a trigraph."""
    plain = one_line(text).encode("ascii", "backslashreplace").decode()
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", plain)


def _string(text: str) -> str:
    """A literal of the UTF-8 bytes, with every doubtful one in octal."""
    data = text.encode("utf-8", "replace")
    parts = (chr(b) if 32 <= b < 127 and chr(b) not in '"\\?*' else f"\\{b:03o}" for b in data)
    return f'"{"".join(parts)}"'
