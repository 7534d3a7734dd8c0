"""The fixture, as a user's own suite meets it through the entry point."""

import shutil
from pathlib import Path

import pytest

from agi.symbolic.cache import cache_folder

EXAMPLE = Path(__file__).parents[3] / "examples" / "regression"
UPDATE = "--agi-update-baselines"
CACHE = cache_folder()  # before pytester moves the home folder


@pytest.fixture
def suite(pytester, monkeypatch):
    monkeypatch.setenv("AGI_CACHE_DIR", str(CACHE))
    shutil.copy(EXAMPLE / "test_my_plant.py", pytester.path)
    return pytester


def test_a_baseline_is_missed_recorded_broken_and_recorded_again(suite):
    source = suite.path / "test_my_plant.py"
    missed = suite.runpytest_subprocess()
    missed.assert_outcomes(failed=1)
    missed.stdout.fnmatch_lines([f"*There is no baseline*{UPDATE}*"])
    first = suite.runpytest_subprocess(UPDATE)
    first.assert_outcomes(passed=1)
    first.stdout.fnmatch_lines(["Recorded *.json"])
    (file,) = suite.path.glob("baselines/test_my_plant/*.json")
    recorded = file.read_bytes()

    source.write_text(source.read_text().replace('"grid.scr": 3', '"vsc.kp_sync": 0.72'))
    broken = suite.runpytest_subprocess()
    broken.assert_outcomes(failed=1)
    broken.stdout.fnmatch_lines(["*vsc.v_dc_v is off by * V at * s*", "*Plot: *.png"])
    plot = next(line for line in broken.outlines if "Plot: " in line).partition("Plot: ")[2]
    assert Path(plot).read_bytes().startswith(b"\x89PNG")
    assert file.read_bytes() == recorded
    suite.runpytest_subprocess(UPDATE).assert_outcomes(passed=1)
    assert file.read_bytes() != recorded


def test_the_example_keeps_to_its_stored_baseline_and_misuse_fails(suite):
    shutil.copytree(EXAMPLE / "baselines", suite.path / "baselines")
    text = (suite.path / "test_my_plant.py").read_text()
    call = 'agi_baseline(run, ["vsc.p_kw", "vsc.v_dc_v"])'
    retuned = text.replace('"grid.scr": 3', '"grid.scr": 3, "vsc.ki_c": 6')
    slow = 'import logging; logging.getLogger("agi").info("Compiling."); '
    for name, source in {
        "twice": text.replace(call, f"{call}; {call}"),
        "more": text.replace(call, call.replace("p_kw", "q_kvar")),
        "lenient": retuned.replace(call, slow + call),
        "strict": retuned.replace(call, call[:-1] + ", strict=True)"),
    }.items():
        suite.makepyfile(**{f"test_{name}": source})
        shutil.copytree(EXAMPLE / "baselines/test_my_plant", suite.path / f"baselines/test_{name}")
    result = suite.runpytest_subprocess()
    result.assert_outcomes(passed=2, failed=3)
    result.stdout.fnmatch_lines(["agi: Compiling.", "E * vsc.ki_c from 5 to 6.", "*agi baselines*"])
    result.stdout.fnmatch_lines(["test_lenient.py::*", "Changed since * vsc.ki_c from 5 to 6."])
    result.stdout.fnmatch_lines(["*does not hold vsc.q_kvar*", "*used twice in one test*"])


def test_a_suite_that_does_not_use_the_fixture_loads_nothing_of_the_package(pytester):
    pytester.makepyfile(
        """
        import sys

        def test_light():
            assert "agi_cli.pytest_plugin" in sys.modules
            assert not {"agi", "timedomain", "pydantic", "typer"} & set(sys.modules)
        """
    )
    pytester.runpytest_subprocess("-W", "error").assert_outcomes(passed=1)
