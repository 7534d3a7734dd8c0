"""The verdict and the report of `agi impedance`."""

from functools import partial
from pathlib import Path

from agi.errors import StudyError
from agi.files import write_file
from agi.symbolic.system import Array
from agi_cli import console
from agi_cli.outputs import write_series
from agi_cli.reports.findings import Finding, listed
from smallsignal import Split

REPORT = "report.html"
_LEAST_MARGIN = 2 / 3
"""The disk margin that allows a factor of two, the usual 6 dB."""


def headline(cut: Split) -> str:
    """The verdict in a few words."""
    return f"Seen from {cut.bus}, the plant is {'stable' if cut.nyquist.stable else 'unstable'}."


def findings(cut: Split, bands: list[tuple[float, float]], hz: Array) -> list[Finding]:
    """On the Nyquist count, the sides alone, passivity, and what the side holds."""
    result = cut.nyquist
    counted = partial(Finding, subject="Nyquist", section="nyquist", text=str(result))
    if not result.stable:
        found = [counted("fail", advice="Run 'agi eig' to see which states grow.")]
    elif result.disk_margin < _LEAST_MARGIN:
        advice = "The margin is under a factor of two. Retune the loops near that frequency."
        found = [counted("note", advice=advice)]
    else:
        found = [counted("pass")]
    if result.stable and result.unstable_side:
        text = f"It is unstable on a fixed voltage at {cut.bus}: it needs the rest's impedance."
        advice = "Check it on the stiffest source that it will meet."
        found.append(Finding("note", "The side alone", "nyquist", text, advice))
    if bands:
        spans = listed(f"{_short(low)} to {_short(high)} Hz" for low, high in bands)
        text = f"The side can give out energy from {spans}."
        advice = "Keep lightly damped resonances of the network out of these bands."
        found.append(Finding("note", "Passivity", "passivity", text, advice))
    else:
        text = f"The side absorbs energy at every frequency from {hz[0]:g} to {hz[-1]:g} Hz."
        found.append(Finding("pass", "Passivity", "passivity", text))
    return [*found, Finding("info", "On the side", "response", f"{listed(cut.devices)}.")]


def write_impedance(
    cut: Split, hz: Array, found: list[Finding], folder: Path, changes: list[str]
) -> list[Path]:
    """Write a CSV file for each quantity that is finite, and then the report."""
    from agi_cli.reports.figures import picture
    from agi_cli.reports.page import render

    files = []
    for quantity in ("admittance", "impedance", "rest_impedance"):
        try:
            values = cut.values(quantity, hz).reshape(len(hz), -1).T
        except StudyError as error:
            console.warn(str(error))
            continue
        unit = "s" if quantity == "admittance" else "ohm"
        columns = {"frequency_hz": hz}
        for entry, column in zip(cut.entries, values, strict=True):
            columns |= {f"{entry}_real_{unit}": column.real, f"{entry}_imag_{unit}": column.imag}
        files.append(write_series(folder / f"{quantity.replace('_', '-')}.csv", columns))
    shown = "impedance" if not cut.is_ac and len(files) == 3 else "admittance"
    bode, size = partial(cut.plot, quantity=shown, hz=hz), (5.8, 3.4)
    page = render(
        "impedance.html",
        cut=cut,
        plant=cut.point.plant,
        changes=changes,
        headline=headline(cut),
        findings=found,
        shown=shown,
        bode=[picture("Size", bode, size), picture("Phase", partial(bode, phase=True), size)],
        loci=[picture("Eigenvalues of the loop", cut.nyquist.plot, (5.8, 5))],
        passivity=[picture("Passivity of the side", partial(bode, quantity="passivity"), size)],
        files=[file.name for file in files],
    )
    return [*files, write_file(folder / REPORT, page)]


def _short(hz: float) -> str:
    """Three significant digits, with no exponent."""
    return f"{float(f'{hz:.3g}'):g}"
