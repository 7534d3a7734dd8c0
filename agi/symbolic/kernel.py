"""A device's generated routines. One kernel serves every device of the same structure."""

from __future__ import annotations

import logging
import math
import traceback
from collections.abc import Callable, MutableSequence, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from agi.errors import InputError
from agi.parameters import numbers_of, structure_of, with_symbols
from agi.symbolic.cache import digest, remembered
from agi.symbolic.model import Model
from agi.symbolic.sheet import Guard, Sheet

if TYPE_CHECKING:
    from agi.devices.device import Device

FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "tanh")
_NUMPY_NAMES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "atan2": "arctan2"}

Values = MutableSequence[float]
_log = logging.getLogger("agi")
_kernels: dict[object, Kernel] = {}


def kernel_for(device: Device, sides: dict[str, str]) -> Kernel:
    """The kernel of a device whose terminals are on AC or DC buses as `sides` says."""
    structure = (structure_of(device), tuple(sides.items()))
    if structure not in _kernels:
        _kernels[structure] = Kernel(device, sides, structure)
    return _kernels[structure]


class Kernel:
    """Runs the generated routines as plain Python; `timedomain` compiles the same lines."""

    def __init__(self, device: Device, sides: dict[str, str], structure: object) -> None:
        self._device, self._sides = device, sides
        # Only the package's own classes can be told apart, and known unchanged, without tracing.
        self._key = digest([_sources(), repr(structure)]) if _is_bundled(structure) else None
        data = self._generated("generate")
        self.routines: dict[str, list[str]] = data["routines"]
        self.size: int = data["size"]
        """Length of the device's block of constants."""
        self.keys: list[str] = data["keys"]
        self.flow: list[str] = data["flow"]
        self.references: list[str] = data["references"]
        self.variables: list[str] = data["variables"]
        self.terminals: list[str] = data["terminals"]
        """The key of the bus behind each of the first variables."""
        self.drifting: list[int] = data["drifting"]
        self.kept: list[int] = data["kept"]
        self.entries: list[list[int]] = data["entries"]
        self.signals: list[str] = data["signals"]
        self.gains: dict[str, str] = data["gains"]
        self.defaults: list[str] = data["defaults"]
        self.loops: dict[str, list[str]] = data["loops"]
        self.guards = [Guard(**guard) for guard in data["guards"]]
        self.requirements: list[str] = data["requirements"]
        self.acting = frozenset(data["acting"])
        """Names that appear in the dynamic equations, not only in the flow."""
        self.in_mass = frozenset(data["in_mass"])
        first = len(self.keys) + len(self.flow)
        self.position = {key: k for k, key in enumerate(self.keys)}
        self.position |= {name: first + k for k, name in enumerate(self.references)}
        self._plain: dict[str, Callable[..., None]] = {}
        self._quiet: dict[str, Callable[..., None]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return kernel_for, (self._device, self._sides)

    @cached_property
    def sheet(self) -> Sheet:
        """The device's equations in sympy."""
        sheet = Sheet()
        model = Model(sheet, list(numbers_of(self._device)), self._sides)
        try:
            with_symbols(self._device, sheet.parameters).equations(model)
        except (AttributeError, TypeError) as error:
            raise InputError(
                f"The equations of a {type(self._device).__name__} cannot be written"
                f"{_place(error)}: {str(error).rstrip('.')}. "
                "Their values are symbols: use the functions of agi.maths, such as where and "
                "clip, in place of numpy, math and if."
            ) from error
        for variable in sheet.variables.values():
            if variable.rhs is None:
                raise InputError(f"The state {variable.symbol} has no m.derivative(...).")
        return sheet

    @cached_property
    def linear_entries(self) -> list[list[int]]:
        """Row and column of each result of the routine "linear", which this generates.

        Rows are equations, then signals; columns are variables, then constants.
        """
        data = self._generated("generate_linear")
        self.routines["linear"] = data["lines"]
        return list(data["entries"])

    def run(
        self,
        routine: str,
        y: Values,
        ix: Sequence[int],
        c: Values,
        out: Values,
        ox: Sequence[int] = (),
    ) -> None:
        """Run a routine. Like the compiled code, it gives inf or NaN where Python would raise."""
        try:
            (self._plain.get(routine) or self._function(routine, False))(y, ix, c, out, ox)
        except (ArithmeticError, ValueError):
            arrays = np.array(y), np.array(c)
            with np.errstate(all="ignore"):
                self._function(routine, True)(arrays[0], ix, arrays[1], out, ox)
            if routine in ("start", "constants"):
                y[:], c[:] = arrays[0].tolist(), arrays[1].tolist()

    def worded(self, reason: str, block: Sequence[float]) -> str:
        """A guard's or a requirement's reason, with the values of the keys that it names."""
        return reason.format_map(dict(zip(self.keys, block, strict=False)))

    def _function(self, routine: str, quiet: bool) -> Callable[..., None]:
        functions = self._quiet if quiet else self._plain
        function = functions.get(routine)
        if function is None:
            scope: dict[str, Any] = {
                name: getattr(np, _NUMPY_NAMES.get(name, name)) if quiet else getattr(math, name)
                for name in FUNCTIONS
            }
            body = "\n    ".join(self.routines[routine] or ["pass"])
            exec(f"def {routine}(y, ix, c, out, ox):\n    {body}", scope)
            function = functions[routine] = scope[routine]
        return function

    def _generated(self, generator: str) -> dict[str, Any]:
        def make() -> dict[str, Any]:
            _log.info("Deriving the equations of this kind of plant; this is done once.")
            from agi.symbolic import codegen

            return dict(getattr(codegen, generator)(self.sheet))

        return make() if self._key is None else dict(remembered(f"{self._key}-{generator}", make))


def _place(error: Exception) -> str:
    """The innermost line of a user's `equations` method that led to an error."""
    package = Path(__file__).parents[1]
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.name == "equations" and package not in Path(frame.filename).parents:
            return f", at line {frame.lineno}" + (f", {frame.line!r}" if frame.line else "")
    return ""


def _is_bundled(structure: object) -> bool:
    if isinstance(structure, tuple):
        return all(map(_is_bundled, structure))
    return not isinstance(structure, type) or structure.__module__.startswith("agi.")


@cache
def _sources() -> str:
    """A hash of the code that equations come from, which stands in for a version number."""
    root = Path(__file__).parents[1]
    paths = [p for d in ("controls", "devices", "symbolic") for p in (root / d).rglob("*.py")]
    return digest(path.read_bytes() for path in [*sorted(paths), root / "maths.py"])
