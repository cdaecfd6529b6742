"""Ctrl-C gets through netCDF4 and a user's model, although they catch every exception."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

import pytest

import distvis
from distvis import heating, scans
from distvis.files import netcdf
from distvis.files.interrupts import interrupts_kept


@pytest.fixture(autouse=True)
def usual_ctrl_c():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job lacks it
    yield
    signal.signal(signal.SIGINT, earlier)


def swallow_ctrl_c():
    with suppress(BaseException):
        signal.raise_signal(signal.SIGINT)


def test_ctrl_c_while_a_file_is_written_leaves_no_file(tmp_path):
    with pytest.raises(KeyboardInterrupt), netcdf.writing_sealed(tmp_path / "file.nc"):
        swallow_ctrl_c()
    assert not list(tmp_path.iterdir())
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("becomes_an_error", [False, True])
def test_ctrl_c_while_a_file_is_read_is_neither_lost_nor_called_damage(tmp_path, becomes_an_error):
    with netcdf.writing_sealed(tmp_path / "file.nc") as dataset:
        dataset.createDimension("x", 1)
    content = (tmp_path / "file.nc").read_bytes()
    with pytest.raises(KeyboardInterrupt), netcdf.opened(content, "file.nc", "try again"):
        swallow_ctrl_c()
        if becomes_an_error:
            raise IndexError


def test_a_scan_stops_and_drops_the_point_at_which_its_model_caught_ctrl_c():
    @dataclass(frozen=True)
    class Careless(heating.Source):
        mass: float = distvis.parameter(1.0)

        def instant_releases(self, background):
            if self.mass == 3:
                swallow_ctrl_c()
            return [3e5], [1e-6]

    with pytest.raises(scans.Interrupted) as stop:
        scans.run(Careless(), {"mass": [1, 2, 3, 4]}, [], progress=False)
    assert stop.value.scan.finished.tolist() == [True, True, False, False]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_handler_that_exits_ends_a_scan_and_is_no_failed_point(number):
    @dataclass(frozen=True)
    class Signalled(heating.Source):
        mass: float = distvis.parameter(1.0)

        def instant_releases(self, background):
            if self.mass == 3:
                signal.raise_signal(number)
            return [3e5], [1e-6]

    def leave(number, frame):
        signal.signal(number, signal.SIG_IGN)
        sys.exit(7)

    earlier = signal.signal(number, leave)
    try:
        with pytest.raises(SystemExit, match="7"):
            scans.run(Signalled(), {"mass": [1, 2, 3, 4]}, [], progress=False)
        assert signal.getsignal(number) is signal.SIG_IGN
    finally:
        signal.signal(number, earlier)


def test_a_programs_own_handler_decides():
    received = []
    signal.signal(signal.SIGINT, lambda number, frame: received.append(number))
    with interrupts_kept():
        signal.raise_signal(signal.SIGINT)
    assert received == [signal.SIGINT]

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with interrupts_kept():
        assert signal.getsignal(signal.SIGINT) is signal.SIG_IGN


def test_another_thread_leaves_the_handler_alone():
    def handler_within():
        with interrupts_kept():
            return signal.getsignal(signal.SIGINT)

    with ThreadPoolExecutor(1) as threads:
        assert threads.submit(handler_within).result() is signal.default_int_handler
