"""Builds that are killed, run out of disk, meet bad results or find damaged shards."""

import os
import shutil
import signal
import socket
import subprocess

import pytest

from builds import (
    NO_REPORT,
    TINY,
    assert_same_values,
    build,
    command,
    shards,
    wait_for,
    with_startup_code,
)
from distvis.errors import BuildError
from distvis.pipeline.table.assemble import assemble
from distvis.pipeline.table.config import resolve
from distvis.pipeline.table.plan import Plan

QUICK = TINY | {"models": ["lowest_order"]}
# Breaks the solver in the jobs and their workers, but not in Snakemake.
BREAK_SOLVER = """
import os, sys
if "distvis.pipeline.table.job" in sys.orig_argv or "distvis.processes.worker" in sys.orig_argv[-1]:
    from distvis.solvers import fields
    original = fields.perturbative_depth
    fields.perturbative_depth = lambda *arguments: {}
"""


@pytest.fixture
def out(built, tmp_path):
    return shutil.copytree(built, tmp_path / "out")


def assert_failed_and_kept_the_table(result, out, built, *words):
    assert result.returncode == 1
    assert all(word in result.stderr.splitlines()[-1] for word in words), result.stderr
    for name in ("tiny.nc", "SHA256SUMS"):
        assert (out / name).read_bytes() == (built / name).read_bytes()


def test_a_build_resumes_after_each_sigkill(built, tmp_path):
    out = tmp_path / "out"
    line = command(out, TINY | {"execution": {"shard_size": 3}}, "--cores", "2", *NO_REPORT)
    finished = {}
    for moment in (
        "config-*.json",
        "*/*.log",
        "*/*.shard",
        "*/unvalidated.nc.log",
        "*/validated.nc",
    ):
        process = subprocess.Popen(line, start_new_session=True, stderr=subprocess.DEVNULL)
        try:
            wait_for(lambda moment=moment: any(out.glob(f".work/tiny/{moment}")))
        finally:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        assert finished.items() <= shards(out).items()
        finished = shards(out)
    assert subprocess.run(line).returncode == 0
    assert finished == shards(out)
    assert_same_values(out / "tiny.nc", built / "tiny.nc")


def test_two_builds_take_turns(tmp_path):
    configs = [QUICK, QUICK | {"models": ["dc"]}]
    lines = [command(tmp_path / "out", config, "--cores", "1", *NO_REPORT) for config in configs]
    processes = [subprocess.Popen(line, stderr=subprocess.PIPE, text=True) for line in lines]
    messages = [process.communicate()[1] for process in processes]
    assert [process.returncode for process in processes] == [0, 0], messages
    (last,) = [n for n, text in enumerate(messages) if "waiting for another build" in text]
    assert f"(process {processes[1 - last].pid} on {socket.gethostname()})" in messages[last]
    assert build(tmp_path / "alone", configs[last], "--cores", "1", *NO_REPORT).returncode == 0
    for name in ("tiny.nc", "SHA256SUMS"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "alone" / name).read_bytes()


@pytest.mark.parametrize(
    ("fault", "cores", "cause"),
    [
        ("original(*arguments) * float('nan')", "1", "is not finite"),
        ("1 / 0", "2", "ZeroDivisionError"),
        ("os.kill(os.getpid(), 9)", "2", "terminated abruptly"),
        ("os.kill(os.getpid(), 9)", "1", "killed"),
    ],
)
def test_a_failing_node_is_named(out, built, tmp_path, fault, cores, cause):
    environment = with_startup_code(tmp_path / "site", BREAK_SOLVER.format(fault))
    result = build(out, QUICK, "--cores", cores, *NO_REPORT, env=environment)
    assert_failed_and_kept_the_table(result, out, built, "N_eff=3", cause)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("nodes", ["N_eff=3", "File too large"]),
        ("candidate", ["disk full"]),
        ("table", ["tiny.nc", "File too large"]),
    ],
)
def test_a_full_disk(out, built, tmp_path, step, words):
    # A limit on the size of files makes the system refuse writes as a full disk does.
    # Python would cut its compiled files at that size too, and break every later import of them.
    limit = "sys.dont_write_bytecode = True; resource.setrlimit(resource.RLIMIT_FSIZE, (4000,) * 2)"
    code = f"import resource, sys\nif {step!r} in sys.orig_argv: {limit}"
    result = build(
        out, QUICK, "--cores", "1", *NO_REPORT, env=with_startup_code(tmp_path / "site", code)
    )
    assert_failed_and_kept_the_table(result, out, built, *words)
    assert not list(out.rglob("*.partial"))


@pytest.mark.parametrize(
    ("damage", "cause"), [("cut", "damaged"), ("flipped", "damaged"), ("other", "another")]
)
def test_a_bad_shard_is_never_assembled(out, damage, cause):
    (shard,), (other, *_) = shards(out, "nodes"), shards(out, "probes")
    content = bytearray(shard.read_bytes())
    content[5000] ^= 1
    shard.write_bytes(
        {"cut": content[:5000], "flipped": content, "other": other.read_bytes()}[damage]
    )
    with pytest.raises(BuildError, match=cause):
        assemble(Plan(resolve(TINY), out))


def test_a_shard_of_other_physics_is_solved_again(out, built, tmp_path):
    other = TINY | {"physics": {"dc_frequency": False}}
    assert (
        build(
            tmp_path / "other",
            other,
            "--cores",
            "1",
            "--",
            "--omit-from",
            "assemble_table",
            "draw_paper_figures",
        ).returncode
        == 0
    )
    (stranger,), (shard,) = shards(tmp_path / "other", "nodes"), shards(out, "nodes")
    shutil.copy(stranger, shard)
    result = build(out, TINY, "--cores", "1", *NO_REPORT)
    assert result.returncode == 0 and "solved again" in result.stdout + result.stderr
    assert_same_values(out / "tiny.nc", built / "tiny.nc")
