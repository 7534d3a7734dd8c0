"""The pytest fixture `agi_baseline`.

pytest imports this module in every run of every project in the environment, so it imports nothing
else until the fixture is used, and its option and fixture carry the package's name.
"""

from __future__ import annotations

import logging
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from _pytest.terminal import TerminalReporter

    from timedomain.regression.baseline import Runs

UPDATE = "--agi-update-baselines"
_NOTES = pytest.StashKey[list[str]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add the flag that records baselines."""
    parser.getgroup("agi").addoption(
        UPDATE, action="store_true", help="record the runs given to the agi_baseline fixture"
    )


def pytest_terminal_summary(terminalreporter: TerminalReporter, config: pytest.Config) -> None:
    """List the files that were recorded, and the changes that passed."""
    if notes := config.stash.get(_NOTES, []):
        terminalreporter.section("agi baselines")
        terminalreporter.line("\n".join(notes))


class _Waiting(logging.Handler):
    """Shows why a test takes long, such as the first compilation, past pytest's capture."""

    def __init__(self, config: pytest.Config) -> None:
        super().__init__()
        self._plugins, self._seen = config.pluginmanager, set[str]()

    def emit(self, record: logging.LogRecord) -> None:
        terminal, capture = map(self._plugins.get_plugin, ("terminalreporter", "capturemanager"))
        text = record.getMessage()
        if terminal and capture and record.levelno == logging.INFO and text not in self._seen:
            self._seen.add(text)
            with capture.global_and_fixture_disabled():
                terminal.write(f"\nagi: {text}\n", flush=True)


class BaselineCheck:
    """Holds runs to `baselines/MODULE/TEST.json`, beside the test's file."""

    def __init__(self, request: pytest.FixtureRequest) -> None:
        self._request = request
        self._used: set[Path] = set()

    def __call__(
        self,
        runs: Runs,
        signals: Sequence[str] | str | None = None,
        *,
        file: str | Path | None = None,
        strict: bool = False,
        value_tolerance_pu: float | None = None,
        time_tolerance_s: float | None = None,
    ) -> None:
        """Fail unless a run, or each of some runs by name, keeps to the baseline.

        `file` is another place for it, from the test's folder. With `strict`, a parameter that
        has changed fails too. The other arguments are those of `timedomain.Baseline.record`.
        """
        __tracebackhide__ = True
        from agi import InputError
        from timedomain import Baseline

        path = self._request.path.parent / (file or self._own_file())
        if path in self._used:
            pytest.fail(f"{path} is used twice in one test. Pass the runs by name, or a file=.")
        self._used.add(path)
        value_pu, time_s = value_tolerance_pu, time_tolerance_s
        if self._request.config.getoption(UPDATE):
            with suppress(InputError):  # a file that is absent or damaged has no tolerance to keep
                kept = Baseline.load(path)._contents.tolerance
                value_pu = kept.value_pu if value_pu is None else value_pu
                time_s = kept.time_s if time_s is None else time_s
            Baseline.record(
                runs, signals, value_tolerance_pu=value_pu, time_tolerance_s=time_s
            ).save(path)
            self._note(f"Recorded {path}")
            return
        if not path.exists():
            pytest.fail(f"There is no baseline {path}. Record it with: pytest {UPDATE}")
        advice = f"If the change is meant, record it with: pytest {UPDATE}"
        try:
            result = Baseline.load(path).compare(
                runs, strict=strict, value_tolerance_pu=value_pu, time_tolerance_s=time_s
            )
        except InputError as error:
            raise pytest.fail.Exception(f"{error}\n{advice}") from None
        asked = {signals} if isinstance(signals, str) else set(signals or ())
        if missing := sorted(asked - {found.signal for found in result.signals}):
            pytest.fail(f"{path} does not hold {', '.join(missing)}.\n{advice}")
        if result.departures or result.stopped:
            plot = result.save_plot(self._request.getfixturevalue("tmp_path") / f"{path.stem}.png")
            pytest.fail(f"{result}\nBaseline: {path}\nPlot: {plot}\n{advice}")
        if not result.passed:
            pytest.fail(f"{result}\nBaseline: {path}\n{advice}")
        if result.changed:
            self._note(f"{self._request.node.nodeid}: {result}\n{advice}")

    def _note(self, text: str) -> None:
        self._request.config.stash.setdefault(_NOTES, []).append(text)

    def _own_file(self) -> Path:
        test = self._request.node.nodeid.partition("::")[2].replace("::", ".")
        stem = re.sub(r"[^a-z0-9_.\[\]-]", "_", test.lower())[:100]
        if stem != test:  # two tests must not share a file, even where case does not count
            stem += f"-{zlib.crc32(test.encode(errors='replace')):08x}"
        return Path("baselines", self._request.path.stem, f"{stem}.json")


@pytest.fixture
def agi_baseline(request: pytest.FixtureRequest) -> Iterator[BaselineCheck]:
    """Call it with a run of `timedomain.simulate` to hold that run to its stored baseline."""
    logger, handler = logging.getLogger("agi"), _Waiting(request.config)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    yield BaselineCheck(request)
    logger.removeHandler(handler)
    logger.setLevel(level)
