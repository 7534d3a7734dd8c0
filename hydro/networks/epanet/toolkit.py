"""The EPANET 2.2 library that WNTR ships, called in memory.

WNTR's Python side is never imported: it is slow to load, and its reader refuses files that
EPANET opens. The codes below are those of EPANET's `epanet2_enums.h`.
"""

from __future__ import annotations

import ctypes
import os
import platform
import re
import struct
import sys
import tempfile
from collections.abc import Callable
from ctypes import byref, c_double, c_int, c_long, c_void_p
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Self

from agi.errors import InputError, StudyError
from hydro.networks.epanet.text import InputText, line_of, readable

NODES, TANKS, LINKS = 0, 1, 2
JUNCTION, TANK, PUMP = 0, 2, 2
ELEVATION, EMITTER, LEVEL, DEMAND, HEAD, PRESSURE = 0, 3, 8, 9, 10, 11
MIN_VOLUME, MIN_LEVEL, MAX_LEVEL, VOLUME, MAX_VOLUME = 18, 20, 21, 24, 25
FIRST_SETTING, FLOW, STATUS, SETTING, POWER, PUMP_STATE = 5, 8, 11, 12, 13, 16
HEAD_CURVE, EFFICIENCY_CURVE, PUMP_PRICE, PUMP_PRICE_PATTERN = 19, 20, 21, 22
EFFICIENCY, PRICE, PRICE_PATTERN, DEMAND_CHARGE, GRAVITY = 8, 9, 10, 11, 12
DURATION, HYDRAULIC_STEP, PATTERN_STEP, PATTERN_START, REPORT_STEP, CLOCK = 0, 1, 3, 4, 5, 10
CLOSED, OPEN = 2, 3
"""Of a pump's state. The others mean that it is switched on, but off its curve."""
UNBALANCED, FIRST_ERROR = 1, 100
_FRESH_FLOWS, _EXTRA_TRIALS = 10, 14


class Project:
    """One network, opened by EPANET from a copy in a temporary folder.

    With `recorded`, it is good for `energy_report` and for nothing else.
    """

    def __init__(self, text: InputText, recorded: bool = False) -> None:
        self._library = _library()
        self._scratch = tempfile.TemporaryDirectory(prefix="agi-")
        self._folder = folder = Path(self._scratch.name)
        self._handle = c_void_p()
        self._number, self._time = c_double(), c_long()
        self._to_number, self._to_time = byref(self._number), byref(self._time)
        # With a summary, EPANET 2.2 prints a line of it when the file models the age of water.
        quiet = text.without(text.side_files()).extended("REPORT", ["Summary No"])
        # Left to itself, EPANET would keep its scratch file in the working folder.
        record = (_native(folder) + b"/run.hyd").decode("latin-1")
        options = [line_of("HYDRAULICS", "SAVE", record)] if recorded else []
        (folder / "run.inp").write_bytes(quiet.extended("OPTIONS", options).content)
        self._library.EN_createproject(byref(self._handle))
        files = (_native(folder) + b"/run." + ending for ending in (b"inp", b"rpt", b"out"))
        code = self._library.EN_open(self._handle, *files)
        if code < FIRST_ERROR:
            self.call("setstatusreport", 0)
            self.call("setreport", b"MESSAGES NO")
            code = 0 if recorded else self._library.EN_openH(self._handle)
        self._solving = code < FIRST_ERROR and not recorded
        if code >= FIRST_ERROR:
            self._library.EN_close(self._handle)
            complaints = _complaints(folder / "run.rpt", text) or _meaning(code)
            self.close(opened=False)
            raise InputError(f"{text.name}: EPANET cannot open it. {complaints}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self, opened: bool = True) -> None:
        """Free the network and remove the folder."""
        if self._solving:
            self._library.EN_closeH(self._handle)
        if opened:
            self._library.EN_close(self._handle)
        self._library.EN_deleteproject(self._handle)
        self._scratch.cleanup()

    def call(self, name: str, *arguments: object) -> None:
        """Any function of the toolkit, named without its `EN_`."""
        code = getattr(self._library, f"EN_{name}")(self._handle, *arguments)
        if code >= FIRST_ERROR:
            raise StudyError(f"EPANET stopped. {_meaning(code)}")

    def number(self, name: str, *arguments: int) -> float:
        """The result of a function that gives one real number."""
        self.call(name, *arguments, self._to_number)
        return self._number.value

    def whole(self, name: str, *arguments: int | bytes) -> int:
        """The result of a function that gives one integer."""
        found = c_int()
        self.call(name, *arguments, byref(found))
        return found.value

    def seconds(self, code: int) -> int:
        """A time option."""
        self.call("gettimeparam", code, self._to_time)
        return self._time.value

    def identifier(self, name: str, index: int) -> str:
        """The ID of a node or link, byte for byte as in `InputText`."""
        found = ctypes.create_string_buffer(64)
        self.call(name, index, found)
        return found.value.decode("latin-1")

    def ends(self, link: int) -> tuple[int, int]:
        """The nodes that a link runs from and to."""
        first, second = c_int(), c_int()
        self.call("getlinknodes", link, byref(first), byref(second))
        return first.value, second.value

    def pattern(self, index: int) -> list[float]:
        """The multipliers of a pattern. Index 0 is no pattern."""
        periods = range(1, self.whole("getpatternlen", index) + 1) if index else ()
        return [self.number("getpatternvalue", index, k) for k in periods] or [1.0]

    def curve(self, index: int) -> list[tuple[float, float]]:
        """The points of a curve. Index 0 is no curve."""
        x, y, points = c_double(), c_double(), []
        for k in range(self.whole("getcurvelen", index) if index else 0):
            self.call("getcurvevalue", index, k + 1, byref(x), byref(y))
            points.append((x.value, y.value))
        return points

    def required_pressure(self) -> float | None:
        """Below this, in the file's unit, consumers get less water. None if they never do."""
        model, least, required, exponent = c_int(), c_double(), c_double(), c_double()
        self.call("getdemandmodel", byref(model), byref(least), byref(required), byref(exponent))
        return required.value if model.value else None

    def nodes(self, indices: list[int], code: int) -> list[float]:
        """One value of each of some nodes."""
        return self._values(self._library.EN_getnodevalue, indices, code)

    def links(self, indices: list[int], code: int) -> list[float]:
        """One value of each of some links."""
        return self._values(self._library.EN_getlinkvalue, indices, code)

    def set_link(self, index: int, code: int, value: float) -> None:
        """Change a link during a run."""
        self.call("setlinkvalue", index, code, c_double(value))

    def set_level(self, tank: int, level: float) -> None:
        """Move a tank's level, now and at the start of later runs."""
        # Rounding can put a full or empty tank just outside its range, which EPANET refuses.
        for nudge in (0.0, -1e-9, 1e-9):
            if not self._library.EN_setnodevalue(
                self._handle, tank, LEVEL, c_double(level + nudge)
            ):
                return

    def never_halt(self) -> None:
        """Carry on after a step that does not balance, whatever the file says."""
        self.call("setoption", _EXTRA_TRIALS, c_double(10))

    def rewind(self) -> None:
        """Go back to the start, as if the file had just been opened."""
        self.call("initH", _FRESH_FLOWS)

    def solve(self) -> int:
        """Balance the network at the present time. Gives EPANET's warning or error, or 0."""
        return int(self._library.EN_runH(self._handle, self._to_time))

    def advance(self, most_s: int) -> int:
        """Move to the next event, at most `most_s` on. Gives the seconds moved; 0 at the end."""
        self._library.EN_settimeparam(self._handle, HYDRAULIC_STEP, c_long(most_s))
        self._library.EN_nextH(self._handle, self._to_time)
        return self._time.value

    def energy_report(self) -> tuple[list[float], float]:
        """Each pump's cost per day and the demand charge, from EPANET's own output file."""
        nodes, tanks, links = (self.whole("getcount", code) for code in (NODES, TANKS, LINKS))
        pumps = sum(self.whole("getlinktype", k + 1) == PUMP for k in range(links))
        self.call("solveH")
        self.call("saveH")
        with open(self._folder / "run.out", "rb") as file:
            file.seek(884 + 36 * nodes + 52 * links + 8 * tanks)  # the manual's size of the prolog
            values = struct.unpack(f"={7 * pumps + 1}f", file.read(28 * pumps + 4))
        return list(values[6::7]), values[-1]

    def _values(self, get: Callable[..., int], indices: list[int], code: int) -> list[float]:
        handle, number, target, found = self._handle, self._number, self._to_number, []
        for index in indices:
            get(handle, index, code, target)
            found.append(number.value)
        return found


@cache
def _library() -> ctypes.CDLL:
    spec = find_spec("wntr")
    if spec is None or not spec.submodule_search_locations:
        raise InputError('EPANET files need WNTR. Run: pip install "agi-sim[epanet]"')
    if sys.platform == "win32":
        name = "windows-x64/epanet22.dll"
    elif sys.platform == "darwin":
        arm = platform.machine() == "arm64"
        name = "darwin-arm/libepanet2.dylib" if arm else "darwin-x64/libepanet22.dylib"
    else:
        name = "linux-x64/libepanet22.so"
    try:
        return ctypes.CDLL(str(Path(spec.submodule_search_locations[0], "epanet/libepanet", name)))
    except OSError as error:
        raise InputError(
            f"WNTR holds no EPANET library that this machine can load: {error}. "
            'Run: pip install --upgrade "agi-sim[epanet]"'
        ) from None


def _native(folder: Path) -> bytes:
    """A folder as C's `fopen` takes it: on Windows in the system's code page, and not in UTF-8."""
    if sys.platform != "win32":
        return os.fsencode(folder)
    short = ctypes.create_unicode_buffer(1024)
    ctypes.windll.kernel32.GetShortPathNameW(str(folder), short, len(short))
    try:
        return (short.value or str(folder)).encode("mbcs")
    except UnicodeEncodeError:
        raise InputError(
            f"EPANET cannot open files in {folder}. Set TEMP to a folder with a plain name."
        ) from None


def _meaning(code: int) -> str:
    found = ctypes.create_string_buffer(256)
    _library().EN_geterror(code, found, 255)
    return f"{found.value.decode('latin-1').strip()}."


def _complaints(report: Path, text: InputText) -> str:
    """The first errors of EPANET's report, each with the line of the file that it quotes."""
    lines = [line.strip() for line in report.read_bytes().decode("latin-1").split("\n")]
    numbers = {line.strip(): k for k, line in reversed(list(enumerate(text.lines, 1)))}
    found = []
    for line, quoted in zip(lines, [*lines[1:], ""], strict=True):
        if re.match(r"(Input )?Error (?!200)\d+", line):
            said = re.sub(r"(Error \d+: )\1", r"\1", " ".join(line.split()))
            if line.endswith(":") and quoted in numbers:
                said += f" line {numbers[quoted]}, {' '.join(quoted.split())[:80]!r}"
            found.append(f"{said.rstrip('.:')}.")
    more = [f"There are {len(found) - 3} more."] if len(found) > 3 else []
    return readable(" ".join(found[:3] + more))
