"""Work spread over processes comes back whole and in order, and stops when told to."""

import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

from agi import InputError, StudyError
from agi.parallel import spreading as parallel
from agi.parallel.spreading import cluster, spread
from agi.parallel.workers import Workers, cores


@pytest.fixture(autouse=True)
def two_workers(monkeypatch):
    monkeypatch.setenv("AGI_WORKERS", "2")


def test_little_work_stays_in_this_process():
    assert set(spread(lambda _: os.getpid(), range(50))) == {os.getpid()}


def test_progress_is_told_of_the_first_and_the_last_item_and_is_not_flooded():
    seen = []
    spread(abs, range(5000), progress=seen.append, item_s=0)
    assert (seen[0], seen[-1], len(seen) < 50) == (1, 5000, True)


def test_long_work_goes_to_other_processes_with_one_blas_thread_each():
    def work(k):
        print("noise on standard output")
        return k * k, os.getpid(), os.environ["OPENBLAS_NUM_THREADS"]

    seen = []
    squares, ids, threads = zip(*spread(work, range(40), None, seen.append, 1.0), strict=True)
    assert list(squares) == [k * k for k in range(40)]
    assert os.getpid() not in ids
    assert set(threads) == {"1"}
    assert seen == sorted(seen) and seen[-1] == 40


def test_this_process_shares_many_brief_items_with_a_worker():
    squares, ids = zip(
        *spread(lambda k: (k * k, os.getpid()), range(5000), item_s=1e-3), strict=True
    )
    assert list(squares) == [k * k for k in range(5000)]
    assert os.getpid() in ids


@pytest.mark.parametrize(
    "make", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_any_executor_runs_a_local_function_and_stays_open(make):
    with make(1) as executor:
        assert spread(lambda k: -k, range(100), executor) == [-k for k in range(100)]
        assert executor.submit(abs, -1).result() == 1


def test_an_error_in_a_worker_is_raised_as_itself():
    def work(k):
        raise InputError("the cause")

    with pytest.raises(InputError, match="the cause"):
        spread(work, range(4), item_s=1.0)


def test_the_work_of_a_process_that_dies_is_done_again_but_only_once(tmp_path):
    def die_once(mark):
        if not mark.exists():
            mark.touch()
            os._exit(1)
        return "done"

    with Workers(1) as workers:
        assert workers.submit(die_once, tmp_path / "mark").result() == "done"
        with pytest.raises(StudyError, match="died twice"):
            workers.submit(os._exit, 1).result()


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_ends_an_unguarded_script_and_its_busy_workers(tmp_path):
    (tmp_path / "script.py").write_text(
        "import os, pathlib, signal, time\n"
        "from agi.parallel.spreading import spread\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def work(k):\n"
        "    pathlib.Path(f'{os.getpid()}.pid').touch()\n"
        "    time.sleep(600)\n"
        "spread(work, range(8), item_s=600)\n"
    )
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, stderr=subprocess.PIPE) as p:
        while len(marks := list(tmp_path.glob("*.pid"))) < 2 and p.poll() is None:
            time.sleep(0.05)
        p.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in p.communicate(timeout=120)[1]
    assert len(marks) == 2
    for mark in marks:
        with pytest.raises(ProcessLookupError):
            os.kill(int(mark.stem), 0)


def test_a_wrong_number_of_workers_is_named(monkeypatch):
    monkeypatch.setenv("AGI_WORKERS", "0")
    with pytest.raises(InputError, match="AGI_WORKERS"):
        cores()


def test_a_missing_dask_gives_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .agi-sim\[dask\]"), cluster("anywhere"):
        pass


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "_CONNECT_S", 0.3)
    with socket.socket() as own:  # bound and not listening, so nothing else can be there
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"), cluster(address):
            pass
