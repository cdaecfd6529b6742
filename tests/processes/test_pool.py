"""The pool of local processes: its workers' start, their faults and their end."""

import dataclasses
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor

import psutil
import pytest

from builds import wait_for
from distvis.processes.pool import WorkerPool


@pytest.fixture(scope="module")
def pool():
    with WorkerPool(1, setup=lambda: os.environ.update(GREETING="hello")) as pool:
        yield pool


def test_a_worker_is_set_up_and_has_one_thread(pool):
    assert pool.submit(os.getenv, "GREETING").result() == "hello"
    assert pool.submit(os.getenv, "OMP_NUM_THREADS").result() == "1"
    assert "GREETING" not in os.environ


def test_a_worker_has_the_parents_arguments_and_search_path(pool):
    arguments, search_path = pool.submit(lambda: (sys.argv, sys.path)).result()
    assert arguments == sys.argv and os.path.dirname(__file__) in search_path


def test_messages_may_be_larger_than_a_pipe(pool):
    assert pool.submit(bytes.upper, b"a" * 3_000_000).result() == b"A" * 3_000_000


def test_a_task_cannot_read_the_pools_messages(pool):
    assert pool.submit(lambda: sys.stdin.read()).result(timeout=60) == ""


def test_a_local_dataclass_gains_no_default_on_its_way(pool):
    @dataclasses.dataclass
    class Relic:
        mass: float

    assert pool.submit(lambda: dataclasses.fields(Relic)[0].default is dataclasses.MISSING).result()


def test_an_error_comes_back_with_its_traceback_and_the_worker_goes_on(pool):
    class Odd(Exception):
        def __init__(self, first, second):
            super().__init__(first + second)

    def fail():
        raise Odd("no ", "pickle")

    with pytest.raises(RuntimeError, match=r"(?s)Odd: no pickle.*in fail"):
        pool.submit(fail).result()
    with pytest.raises(SystemExit):
        pool.submit(sys.exit).result()
    assert pool.submit(abs, -1).result() == 1


def test_a_worker_that_fails_its_setup_does_no_task(tmp_path):
    with WorkerPool(1, setup=lambda: 1 / 0) as pool, pytest.raises(ZeroDivisionError):
        pool.submit((tmp_path / "done").touch).result()
    assert not (tmp_path / "done").exists()


def test_a_dead_worker_fails_its_tasks():
    with WorkerPool(1) as pool:
        for future in [pool.submit(os._exit, 3), pool.submit(abs, -1)]:
            with pytest.raises(BrokenExecutor, match="exit status 3"):
                future.result(timeout=60)


def test_a_busy_worker_ends_with_its_run():
    with WorkerPool(1) as pool:
        worker_id = pool.submit(os.getpid).result()
        unfinished = pool.submit(time.sleep, 600)
    assert not psutil.pid_exists(worker_id)
    assert isinstance(unfinished.exception(timeout=60), BrokenExecutor)
    with pytest.raises(RuntimeError, match="shut down"):
        pool.submit(abs, -1)


def test_a_busy_worker_dies_with_a_parent_that_is_killed():
    program = (
        "import os, time; from distvis.processes.pool import WorkerPool\n"
        "WorkerPool(1).submit(lambda: (print(os.getpid(), flush=True), time.sleep(600))).result()"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.send_signal(signal.SIGKILL)

    def has_ended():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    try:
        wait_for(has_ended)
    finally:
        if not has_ended():
            worker.kill()
