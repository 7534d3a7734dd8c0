"""The tables and sentences that describe a flow, its modes and a run, wherever they are shown."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from agi_cli.tables import Cell, Column, Table

if TYPE_CHECKING:
    from powerflow import OperatingPoint
    from smallsignal import LinearModel, Mode
    from timedomain import Run


def bus_table(point: OperatingPoint) -> Table:
    """The voltage of each bus, AC first."""
    columns = [
        Column("bus", "Bus"),
        Column("side", "Side"),
        Column("vm_pu", "Voltage (pu)", ".5f"),
        Column("v_v", "Voltage (V)", ".2f"),
        Column("va_deg", "Angle (deg)", ".3f"),
    ]
    rows: list[list[Cell]] = [
        [n, "AC", b.vm_pu, b.v_v, b.va_deg] for n, b in point.ac_buses.items()
    ]
    rows += [[name, "DC", bus.vm_pu, bus.v_v, None] for name, bus in point.dc_buses.items()]
    return Table(columns, rows)


def device_table(point: OperatingPoint) -> Table:
    """The power and the loss of each device."""
    columns = [
        Column("device", "Device"),
        Column("kind", "Kind"),
        Column("p_kw", "P (kW)", ".2f"),
        Column("q_kvar", "Q (kvar)", ".2f"),
        Column("loss_kw", "Loss (kW)", ".3f"),
    ]
    devices = point.plant.devices
    return Table(
        columns,
        [[n, devices[n].kind, d.p_kw, d.q_kvar, d.loss_kw] for n, d in point.devices.items()],
    )


def mode_table(modes: Sequence[Mode]) -> Table:
    """Each mode with its leading states. A neutral one has no damping."""
    columns = [
        Column("real", "Real (1/s)", ".5g"),
        Column("imag", "Imag (rad/s)", ".5g"),
        Column("damping", "Damping", ".3f"),
        Column("frequency_hz", "Frequency (Hz)", ".4g"),
        Column("states", "Leading states"),
    ]
    return Table(
        columns,
        [
            [m.real, m.imag, None if m.neutral else m.damping, m.frequency_hz, ", ".join(m.states)]
            for m in modes
        ],
    )


def range_table(run: Run, signals: Sequence[str]) -> Table:
    """Where each signal starts and ends, and its extremes."""
    numbers = [Column(key, key.capitalize(), ".6g") for key in ("first", "min", "max", "last")]
    rows: list[list[Cell]] = []
    for name in signals:
        values = run[name]
        # Rounding keeps the solver's noise about zero out of the table.
        rows.append(
            [name, *(round(v, 6) for v in (values[0], values.min(), values.max(), values[-1]))]
        )
    return Table([Column("signal", "Signal"), *numbers], rows)


def critical_mode(model: LinearModel) -> Mode | None:
    """The mode that grows fastest, or else the least damped. None if the plant has no modes."""
    judged = [mode for mode in model.modes() if not mode.neutral]
    if not judged:
        return None
    return model.least_damped() if model.stable else max(judged, key=lambda mode: mode.real)


def stability_sentence(model: LinearModel) -> str:
    """Whether the plant is stable, and the mode that decides it."""
    mode = critical_mode(model)
    if mode is None:
        return "Stable: the plant has no mode that could grow."
    lead = "Stable. The least-damped mode" if model.stable else "Unstable. The worst mode"
    motion = f"is at {mode.frequency_hz:.3g} Hz" if mode.imag else "does not oscillate"
    return (
        f"{lead} {motion}, with damping {mode.damping:.3g} and real part {mode.real:.3g} 1/s. "
        f"Its states: {', '.join(mode.states)}."
    )
