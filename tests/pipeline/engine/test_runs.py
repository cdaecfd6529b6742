"""What a run shows, and what becomes of its jobs. SLURM is a few scripts here."""

import json
import os
import shutil
import socket
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from builds import TINY, build, wait_for
from distvis.cli import main
from distvis.errors import BuildError
from distvis.pipeline.engine import queue_watch, slurm, tally
from distvis.pipeline.engine.display import Display
from distvis.pipeline.engine.failures import job_logs
from distvis.pipeline.engine.hooks import BEGUN_MARK, _awaited_jobs
from distvis.pipeline.engine.queue_watch import JobsVanished, QueueWatch
from distvis.pipeline.engine.runs import RUN_VARIABLE, Run
from distvis.pipeline.engine.workload import BuildProgress, Workload
from distvis.pipeline.table.config import resolve
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.steps import workspace_of

# The queue is a folder with a file NAME.ID for each job, which holds its line in squeue's answer.
SCRIPTS = {
    "squeue": 'for name; do :; done; cat "$QUEUE/$name".* 2>/dev/null; exit 0',
    "scancel": 'for id; do rm "$QUEUE"/*."$id"; done',
    "sbatch": 'echo "$@" > "$QUEUE/call"; echo "sbatch: error: invalid partition" >&2; exit 1',
    "sinfo": "echo 1; echo 2",
    "scontrol": "echo MinJobAge = 300 sec",
    "sacct": "echo Slurm accounting storage is disabled >&2; exit 1",
    "sacctmgr": "exit 1",
    "sshare": "exit 1",
}
SLEEPING_JOB = """
import pathlib, time
from distvis.pipeline.engine.tally import noted_job
with noted_job(pathlib.Path("a.shard")):
    time.sleep(60)
"""


@pytest.fixture
def queue(tmp_path, monkeypatch):
    folder = tmp_path / "slurm"
    folder.mkdir()
    for name, script in SCRIPTS.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("QUEUE", str(folder))
    return folder


@pytest.fixture
def opened(tmp_path, monkeypatch):
    run = Run.new(tmp_path)
    run.open("ours")
    monkeypatch.setenv(RUN_VARIABLE, str(run.folder))
    return run


def test_a_build_without_accounting_reaches_sbatch_and_names_its_refusal(queue, tmp_path):
    resources = ["--default-resources", "slurm_account=a", "slurm_partition=p"]
    result = build(tmp_path / "out", TINY, "--slurm", "--", *resources)
    bar, error = result.stderr.splitlines()
    assert "0/9 cosmologies" in bar and result.stdout == ""
    assert result.returncode == 1 and "invalid partition" in error
    (log,) = (tmp_path / "out").glob(".work/tiny/snakemake-*.log")
    assert str(log) in error and "--cpus-per-task=2" in log.read_text()
    assert "-A a" in (queue / "call").read_text()


def test_the_stand_in_for_sacct_answers_from_the_queue(queue, tmp_path, monkeypatch):
    (queue / "ours.7").write_text("7|COMPLETED\n")
    assert not slurm.has_accounting()
    slurm.write_stand_ins(tmp_path / "bin")
    question = [tmp_path / "bin" / "sacct", "-X", "--endtime", "now", "--name", "ours"]
    assert subprocess.check_output(question, text=True) == "7|COMPLETED\n"
    (queue / "sacct").write_text("#!/bin/sh\n")
    assert slurm.has_accounting()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert not slurm.has_accounting()


def test_closing_a_killed_run_ends_its_own_jobs_only(queue, opened, tmp_path, capsys):
    for job in ("ours.7", "ours.8", "theirs.9"):
        (queue / job).write_text(f"{job[-1]}|RUNNING|None\n")
    with subprocess.Popen([sys.executable, "-c", SLEEPING_JOB]) as job:
        wait_for(opened.job_notes, 60)
        # The number of a job that is long dead may be that of any process, such as this one.
        dead = {"host": socket.gethostname(), "pid": os.getpid(), "has_ended": False}
        (opened.folder / "dead.job").write_text(json.dumps(dead))
        (killed,) = Run.all_in(tmp_path)
        killed.close()
        assert job.wait(5) == -9
    assert [path.name for path in queue.glob("*.*")] == ["theirs.9"]
    assert "cancelled the SLURM jobs 7, 8" in capsys.readouterr().err
    assert not Run.all_in(tmp_path)


def test_a_copy_of_the_folder_ends_no_job_but_a_moved_one_does(queue, opened, tmp_path):
    (queue / "ours.7").write_text("7|RUNNING|None\n")
    copy = Run(shutil.copytree(opened.folder, tmp_path / "copy" / opened.folder.name))
    copy.close()
    assert (queue / "ours.7").exists() and not copy.folder.exists()
    Run(opened.folder.rename(copy.folder)).close()
    assert not (queue / "ours.7").exists()


def test_a_run_is_kept_while_slurm_cannot_be_asked(queue, opened, capsys):
    (queue / "squeue").write_text("#!/bin/sh\necho no controller >&2; exit 1")
    opened.close()
    assert opened.folder.exists() and "no controller" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("answer", "error", "words"),
    [
        ("exit 0", JobsVanished, "how the last jobs ended"),
        ("exit 1", BuildError, "SLURM was lost"),
        ("echo '7|PENDING|PartitionTimeLimit'", BuildError, "never start the job 7"),
        ("echo '7|PENDING|Priority'", None, "wait in SLURM's queue (Priority)"),
        ("echo '7|PENDING|QOSMaxJobsPerUserLimit'", None, "wait in SLURM's queue"),
        ("echo '7|PENDING|PartitionNodeLimit'", None, "wait in SLURM's queue"),
        ("echo '7|PENDING|InvalidAccount'", None, "wait in SLURM's queue"),
        ("echo '7|RUNNING|None'", None, ""),
        ("echo '7|RUNNING|None'; echo '8|PENDING|PartitionTimeLimit'", None, ""),
        ("""[ "$SQUEUE_PARTITION" ] || echo '7|RUNNING|None'""", None, ""),
    ],
)
def test_only_a_wait_in_vain_is_ended(queue, monkeypatch, capsys, answer, error, words):
    (queue / "squeue").write_text(f"#!/bin/sh\n{answer}")
    monkeypatch.setenv("SQUEUE_PARTITION", "another")
    times = iter([0, 0, 3600])
    monkeypatch.setattr(queue_watch, "time", SimpleNamespace(monotonic=lambda: next(times)))
    watch = QueueWatch("ours")
    watch.look(frozenset("7"))
    if error:
        with pytest.raises(error, match=words):
            watch.look(frozenset("7"))
    else:
        watch.look(frozenset("7"))
        told = capsys.readouterr().err
        assert words in told if words else not told


def test_jobs_that_the_executor_has_dropped_are_still_awaited():
    local, submitted = Mock(is_local=True), Mock(is_local=False)
    scheduler = Mock(running={local, submitted}, _executor=Mock(active_jobs=[]))
    assert _awaited_jobs(Mock(scheduler=scheduler)) == {submitted}


def test_the_error_of_a_build_with_other_settings_is_not_taken_over(tmp_path):
    workspace = workspace_of(Plan(resolve(TINY), tmp_path))
    ours = next(iter(workspace.shards)).with_suffix(".log")
    for log in (ours, workspace.work / ("0" * 16) / ours.name):
        log.parent.mkdir(parents=True)
        log.touch()
    assert job_logs(workspace, since=0) == [ours]


@pytest.mark.parametrize("words", [["scan", "absent.yaml"], ["build", "--config", "absent.yaml"]])
def test_nothing_need_follow_the_two_dashes(words, capsys):
    assert main([*words, "--slurm", "--"]) == 1
    assert "absent.yaml" in capsys.readouterr().err


def test_the_bar_counts_earlier_shards_running_jobs_and_a_growing_grid(
    opened, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(tally, "_PAUSE", 0)
    first, second, grid = (tmp_path / name for name in ("a.shard", "b.shard", "grid.nc"))
    first.touch()
    progress = BuildProgress(Workload("points", {first: 10, second: 20}, grid), opened, "all")

    def shown():
        capsys.readouterr()
        with progress.bar:
            progress.update()
        return capsys.readouterr().err.splitlines()[-1]

    assert "10/30+ points" in shown()
    with tally.noted_job(second):
        tally.JobBar(4, "pieces", label="b").advance()
        assert "15/30+ points" in shown()
    second.touch()
    with tally.noted_job(grid):
        tally.expect(5, earlier=3)
        tally.JobBar(2, "points", label="round").advance()
        assert "34/35+ points" in shown()
    grid.touch()
    assert "34/35 points" in shown()


@pytest.mark.parametrize("verbose", [False, True])
def test_warnings_are_shown_once_and_the_rest_only_if_verbose(opened, tmp_path, capsys, verbose):
    log = tmp_path / "log"
    warning = "/a/models.py:3: UserWarning: too hot"
    log.write_text("\n".join(["Building DAG", BEGUN_MARK, warning, warning, "distvis: news", ""]))
    with Display(log, Workload("points", {}), "all", verbose).following(opened):
        pass
    shown = capsys.readouterr().err
    assert ("Building DAG" in shown) == verbose and ("0/0 points" in shown) != verbose
    assert shown.count("too hot") == (2 if verbose else 1) and "distvis: news" in shown


def test_an_option_that_snakemake_refuses_is_named(tmp_path):
    result = build(tmp_path / "out", TINY, "--", "--no-such-option")
    assert result.returncode == 1 and "unrecognized arguments: --no-such-option" in result.stderr
