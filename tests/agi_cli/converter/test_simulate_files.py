"""The files of `agi simulate`."""

import comtrade
import pytest
from scipy.io import loadmat

import timedomain


def test_the_ending_chooses_the_format(cli, tmp_path):
    run = ["simulate", "segria", "--until", 0.1, "--waveforms", "--signal", "vsc.p_kw", "--out"]
    files = cli(*run, tmp_path / "run.cfg", "--json").json["files"]
    assert comtrade.load(*files).analog_channel_ids[-2:] == ["vsc.i_c_a", "vsc.p_kw"]
    cli(*run, tmp_path / "run.mat")
    assert loadmat(tmp_path / "run.mat")["pcc"]["v_a_v"][0, 0].shape == (101, 1)
    cli(*run, tmp_path / "run.csv")
    assert (tmp_path / "run.csv").read_text().startswith("time_s,pcc.v_a_v,")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--out run.xlsx", ".cff for COMTRADE"),
        ("--waveforms", "--out"),
        ("--waveforms --step 0.01 --out run.cfg", "cannot carry waveforms"),
        ("--out taken.cfg", "taken.dat: is a folder"),
    ],
)
def test_a_file_that_cannot_be_made_is_refused_before_the_run(
    cli, tmp_path, monkeypatch, options, cause
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(timedomain, "simulate", lambda *_, **__: pytest.fail("a run was started"))
    (tmp_path / "taken.dat").mkdir()
    outcome = cli("simulate", "segria", *options.split())
    assert outcome.status == 2
    assert cause in outcome.err
