"""The tuning as a MATLAB script that builds one struct."""

from smallsignal.export.identifiers import Identifiers, one_line
from smallsignal.export.records import CONVENTIONS, Quantity, TuningData, groups_of

KEYWORDS = (
    "break", "case", "catch", "classdef", "continue", "else", "elseif", "end", "for", "function",
    "global", "if", "otherwise", "parfor", "persistent", "return", "spmd", "switch", "try", "while",
)  # fmt: skip


def as_matlab(data: TuningData) -> str:
    """`tuning.devices.vsc.gains.kp_c.value`, and so on. A limit that is not set is NaN."""
    lines = [f"% Tuning of the case {one_line(data.case)}", *(f"% {text}" for text in CONVENTIONS)]
    lines += [
        "tuning = struct();",
        f"tuning.case_name = {_text(data.case)};",
        f"tuning.sample_time_s = {data.sample_time_s!r};",
        "tuning.warnings = {};",
        *(f"tuning.warnings{{end+1}} = {_text(text)};" for text in data.warnings),
    ]
    names = Identifiers(KEYWORDS)
    for name, device in data.devices.items():
        root = f"tuning.devices.{names.of(name)}"
        lines += ["", f"{root}.name = {_text(name)};"]
        for key, field in _fields(list(device.structure)).items():
            lines.append(f"{root}.structure.{field} = {_text(device.structure[key])};")
        for group, numbers in groups_of(device).items():
            lines += _assigned(f"{root}.{group}", numbers)
        for key, field in _fields(list(device.loops)).items():
            loop, path = device.loops[key], f"{root}.loops.{field}"
            lines.append(f"{path}.equation = {_text(loop.equation)};")
            lines.append(f"{path}.active = {str(loop.active).lower()};")
            lines += _assigned(path, loop.values)
    return "\n".join(lines) + "\n"


def _fields(keys: list[str]) -> dict[str, str]:
    names = Identifiers(KEYWORDS)
    return {key: names.of(key) for key in keys}


def _assigned(path: str, numbers: dict[str, Quantity]) -> list[str]:
    return [
        f"{path}.{field} = struct('value', {_number(numbers[key].value)}, "
        f"'unit', {_text(numbers[key].unit)}, 'per_unit', {_number(numbers[key].per_unit)});"
        for key, field in _fields(list(numbers)).items()
    ]


def _number(value: float | None) -> str:
    return "NaN" if value is None else repr(float(value))


def _text(text: str) -> str:
    return "'" + one_line(text).replace("'", "''") + "'"
