"""Wall time and memory of the commands, each in a new process.

The first study has an empty cache. The other figures are the best of five runs on the cache that it
left, `agi eig` in turns with its peer. Memory is measured only where the system reports it.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import Row, duration

AGI = [sys.executable, "-m", "agi_cli"]
PEER = [sys.executable, "-c", "import numpy, scipy.linalg"]


def measure(repeats: int = 5) -> list[Row]:
    """The first study on an empty cache, then the best of some runs on the cache that it left."""
    with tempfile.TemporaryDirectory() as folder:
        cache = Path(folder, "cache")
        study = [*AGI, "study", "--out", str(Path(folder, "study"))]
        first_s, _ = _run(study, cache)
        warm = [_run(study, cache) for _ in range(repeats)]
        # Taking turns exposes both to the same load on the machine.
        turns = [
            (_run([*AGI, "eig", "segria"], cache)[0], _run(PEER, cache)[0]) for _ in range(repeats)
        ]
    eig_s, peer_s = map(min, zip(*turns, strict=True))
    eig = duration(eig_s), duration(peer_s), f"{eig_s / peer_s:.2f}"
    rows: list[Row] = [
        ("agi eig, against importing numpy and scipy.linalg", *eig, "at most 4"),
        ("agi study, warm cache", duration(min(s for s, _ in warm)), "", "", "about 5 s"),
        ("agi study, empty cache", duration(first_s), "", "", "under 30 s"),
    ]
    if peak_mb := max(mb for _, mb in warm):
        rows.append(("agi study, warm, peak memory", f"{peak_mb:.0f} MB", "", "", "under 500 MB"))
    return rows


def _run(command: list[str], cache: Path) -> tuple[float, float]:
    """Seconds, and peak megabytes or zero."""
    start, peak_mb = time.perf_counter(), 0.0
    environment = os.environ | {"AGI_CACHE_DIR": str(cache)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        if sys.platform != "win32":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak_mb
