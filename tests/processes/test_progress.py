"""The progress bar, on a terminal and in a log."""

import sys
from types import SimpleNamespace

import pytest

from distvis.processes import progress
from distvis.processes.progress import ProgressBar


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(progress, "time", clock)
    return clock


def test_a_day_of_work_leaves_a_short_log_of_whole_lines(clock, capsys):
    with ProgressBar(8640, "cosmologies", label="grid") as bar:
        for _ in range(8640):
            clock.now += 10
            bar.advance()
    log = capsys.readouterr().err
    assert "\r" not in log and 20 < log.count("\n") < 100
    assert log.endswith(f"grid: [{'#' * 24}] 8640/8640 cosmologies in 1 day, 0:00:00\n")


def test_a_terminal_gets_one_line_that_fits(clock, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "50")
    with ProgressBar(3, "points") as bar:
        for _ in range(3):
            clock.now += 1
            bar.advance()
    shown = capsys.readouterr().err
    assert shown.count("\r") == 4 and shown.count("\n") == 1
    assert max(map(len, shown.splitlines())) == 49


def test_earlier_work_does_not_count_towards_the_speed(clock, capsys):
    with ProgressBar(100, "shards", done=90) as bar:
        clock.now = 60
        bar.show(92)
    assert "92/100 shards in 0:01:00, about 0:04:00 left" in capsys.readouterr().err


def test_a_hidden_bar_is_silent_and_an_empty_one_is_full(capsys):
    with ProgressBar(1, "points", is_shown=False) as bar:
        bar.advance()
    with ProgressBar(0, "shards"):
        pass
    assert capsys.readouterr().err == f"[{'#' * 24}] 0/0 shards in 0:00:00\n"
