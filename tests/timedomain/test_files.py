"""Waveforms against circuit theory, and files against the programs that read them."""

import os
import re
from dataclasses import replace
from pathlib import Path

import comtrade
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.io import loadmat

import agi
import powerflow
import timedomain

ODD = [
    "a,b", "a_b", "=1+1", "Segrià", "end", "泵", "水", "time_s", "--- file type: DAT", "x" * 200,
    "<script>", "*/", "'", "a\\", "??/", "%{", "$\\x$", "a\\$b$", "_low",
]  # fmt: skip


def phases(waves, pattern):
    return np.array([waves[pattern.format(phase)] for phase in "abc"])


def read(path):
    return comtrade.load(str(path), use_double_precision=True, use_numpy_arrays=True)


@pytest.fixture(scope="module")
def jump(solved):
    point = solved("segria", {"vsc.trip_i_pu": 0.9, "vsc.q_kvar": 40})
    return timedomain.simulate(point, 0.3, 1e-4, ["0.1:grid.angle_deg=-30"])


@pytest.fixture(scope="module")
def odd():
    loads = {name: agi.devices.DcLoad(bus="dc2", p_kw=k) for k, name in enumerate(ODD)}
    plant = replace(agi.load("segria", loads), name="=1+1,\n$^$")
    return timedomain.simulate(powerflow.solve(plant), 0.01)


def test_the_phases_carry_the_active_and_reactive_power_through_a_trip(jump):
    v, i = phases(jump.waveforms(), "pcc.v_{}_v"), phases(jump.waveforms("vsc"), "vsc.i_{}_a")
    line_v = np.roll(v, -1, axis=0) - np.roll(v, -2, axis=0)
    assert (v * i).sum(0) / 1e3 == pytest.approx(jump["vsc.p_kw"], abs=1e-6)
    assert (line_v * i).sum(0) / 3**0.5 / 1e3 == pytest.approx(jump["vsc.q_kvar"], abs=1e-6)


def test_the_rms_values_are_those_of_the_flow_and_b_lags_a(jump):
    v, i = (phases(jump.waveforms(), name)[:, :200] for name in ("pcc.v_{}_v", "vsc.i_{}_a"))
    volts, power = jump.point.ac_buses["pcc"].v_v, jump.point.converters["vsc"]
    assert np.sqrt(np.mean((v[0] - v[1]) ** 2)) == pytest.approx(volts)
    amps = 1e3 * np.hypot(power.p_kw, power.q_kvar) / (3**0.5 * volts)
    assert np.sqrt(np.mean(i**2, axis=1)) == pytest.approx([amps] * 3)
    a, b, c = np.fft.rfft(v)[:, 1]
    assert np.degrees(np.angle([b / a, c / a])) == pytest.approx([-120, 120])


def test_each_phase_obeys_the_grid_inductor_in_the_stationary_frame(solved):
    run = timedomain.simulate(solved("segria"), 0.06, 1e-5, ["0.01:grid.v_pu=0.5"])
    waves, ohm = run.waveforms(), 400**2 / 320e3 / 2 / 101**0.5
    v = phases(waves, "pcc.v_{}_v")
    i = phases(waves, "vsc.i_{}_a") - v / 1000
    angles = 100 * np.pi * run.time_s - 2 * np.pi / 3 * np.arange(3)[:, None]
    source = 0.5 * 400 * (2 / 3) ** 0.5 * np.cos(angles)
    drop = ohm * i + 10 * ohm / (100 * np.pi) * np.gradient(i, run.time_s, axis=1)
    assert abs(v - source - drop)[:, 1100:-1].max() < 0.05


@pytest.mark.parametrize(("changes", "events"), [({"grid.f_hz": 49}, []), ({}, ["0:grid.f_hz=49"])])
def test_zero_crossings_come_at_an_off_nominal_frequency(solved, changes, events):
    run = timedomain.simulate(solved("segria-gfl", changes), 2, 1e-4, events)
    v, t = run.waveforms("pcc")["pcc.v_a_v"][15000:], run.time_s[15000:]
    k = np.flatnonzero((v[:-1] < 0) & (v[1:] >= 0))
    crossings = t[k] - v[k] * 1e-4 / (v[k + 1] - v[k])
    assert 1 / np.diff(crossings) == pytest.approx(49, abs=1e-3)


def test_a_coarse_step_gets_a_warning_and_a_coarser_one_is_refused(solved, caplog):
    timedomain.simulate(solved("segria"), 0.1, 0.002).waveforms()
    assert "10 samples in a cycle" in caplog.text
    with pytest.raises(agi.InputError, match="cannot carry waveforms of 50 Hz"):
        timedomain.simulate(solved("segria"), 0.1, 0.01).waveforms()


def test_a_dc_bus_has_no_waveform(jump):
    with pytest.raises(agi.InputError, match="not an AC bus or a converter"):
        jump.waveforms("dc1")


@pytest.mark.parametrize("name", ["run.cfg", "RUN.CFG", "run.cff"])
def test_the_comtrade_reader_finds_every_signal_and_the_trip(jump, tmp_path, name):
    files = jump.save(tmp_path / name, waveforms=True)
    assert sorted(files) == sorted(tmp_path.iterdir())
    record, expected = read(files[0]), jump.waveforms() | {s: jump[s] for s in jump.signals}
    assert record.analog_channel_ids == list(expected)
    assert record.time == pytest.approx(jump.time_s)
    assert (record.frequency, record.trigger_time) == (50, pytest.approx(0.1))
    for found, values in zip(record.analog, expected.values(), strict=True):
        assert abs(found - values).max() <= 2.6e-6 * np.ptp(values) + 1e-12 * (1 + abs(values[0]))
    described = [channel.ph + channel.uu for channel in record.cfg.analog_channels[:6]]
    assert described == ["AV", "BV", "CV", "AA", "BA", "CA"]
    assert record.status_channel_ids == ["vsc.on"]
    assert list(record.status[0]) == list(jump.time_s <= jump.actions[0].time_s)


def test_comtrade_leaves_out_a_last_sample_between_two_steps(solved, tmp_path):
    timedomain.simulate(solved("segria"), 0.0105).save(tmp_path / "run.cfg")
    assert read(tmp_path / "run.cfg").time == pytest.approx(np.arange(11) / 1000)


@pytest.mark.parametrize("failing", range(4))
def test_a_failed_write_never_pairs_the_files_of_two_runs(
    jump, odd, tmp_path, monkeypatch, failing
):
    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def failing_in_turn(real):
        def call(*arguments):
            if next(calls) == failing:
                raise OSError(28, "No space left on device")
            real(*arguments)

        return call

    odd.save(tmp_path / "run.cfg")
    before, calls = contents(), iter(range(4))
    monkeypatch.setattr(os, "replace", failing_in_turn(os.replace))
    monkeypatch.setattr(Path, "write_bytes", failing_in_turn(Path.write_bytes))
    with pytest.raises(agi.InputError, match="cannot be written"):
        jump.save(tmp_path / "run.cfg", "vsc.p_kw")
    assert contents() == before if failing < 2 else list(contents()) == ["run.dat"]


def test_scipy_reads_each_signal_exactly_as_a_field_of_its_component(jump, tmp_path):
    jump.save(tmp_path / "run.mat", waveforms=True)
    found = loadmat(tmp_path / "run.mat", simplify_cells=True)
    assert np.array_equal(found["time_s"], jump.time_s)
    for name, values in (jump.waveforms() | {s: jump[s] for s in jump.signals}).items():
        owner, key = name.split(".")
        assert np.array_equal(found[owner][key], values)


def test_odd_names_stay_apart_and_harmless_in_every_format(odd, tmp_path):
    signals, powers = [f"{name}.p_kw" for name in ODD], list(range(len(ODD)))
    for ending in ("cfg", "cff"):
        record = read(odd.save(tmp_path / f"run.{ending}", signals)[0])
        assert [values[0] for values in record.analog] == powers
        assert len({i for i in record.analog_channel_ids if i.isascii() and len(i) <= 64}) == len(
            ODD
        )
        assert record.station_name == "=1+1__$^$"
    found = loadmat(odd.save(tmp_path / "run.mat", signals)[0], simplify_cells=True)
    assert [name for name, _ in found["signal_names"]] == signals
    structs = [variable.removesuffix(".p_kw") for _, variable in found["signal_names"]]
    assert [found[struct]["p_kw"][0] for struct in structs] == powers
    assert all(re.fullmatch(r"(?!end$|time_s$)[A-Za-z]\w{,62}", s, re.ASCII) for s in structs)
    assert "'=1+1.p_kw" in pd.read_csv(odd.save(tmp_path / "run.csv", signals)[0])


@pytest.mark.filterwarnings("ignore:Glyph")
def test_odd_names_are_drawn_as_they_are(odd):
    signals, figure = [f"{name}.p_kw" for name in ODD], Figure()
    (ax,) = odd.plot(signals, figure.add_subplot())
    figure.draw_without_rendering()  # a name that is read as mathematics fails here
    assert [t.get_text().replace("\\$", "$") for t in ax.get_legend().get_texts()] == signals


def test_an_overlay_names_each_run_by_its_label(solved):
    run = timedomain.simulate(solved("segria"), until_s=0.01)
    panels = run.plot("vsc.p_kw", run.plot("vsc.p_kw", label="before"), label="after")
    assert [text.get_text() for text in panels[0].get_legend().get_texts()] == ["before", "after"]


def test_a_signal_reads_the_same_after_those_of_many_other_devices(solved, monkeypatch):
    monkeypatch.setattr("timedomain.run._DEVICES_KEPT", 2)
    run = timedomain.simulate(solved("segria"), until_s=0.2, events=["0.1:pv.p_kw=0"])
    for name in [*run.signals, *run.signals[:20]]:
        assert run[name] == pytest.approx(run.at(name, run.time_s), rel=1e-12, abs=1e-9)
    assert len(run._sampled) == 2
