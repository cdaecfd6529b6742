"""The plain ``snakemake`` command, as in a clone."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

import distvis
from builds import FIXED, ROOT, TINY, shards, wait_for
from distvis.files.locking import exclusive

SMALLEST = TINY | {"models": ["dc"], "cosmology": FIXED}


def command(*arguments, config="my.yaml"):
    line = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", *arguments]
    return [*line, "--configfile", config]


@pytest.fixture
def snakemake(tmp_path):
    (tmp_path / "my.yaml").write_text(json.dumps(TINY))

    def run(*arguments):
        line = command(*arguments)
        result = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout + result.stderr

    return run


def test_the_table_is_a_target(snakemake, tmp_path):
    table = tmp_path / "tables" / "tiny.nc"
    for model in ("dc", "lowest_order"):  # the second finds a newer table of another config
        (tmp_path / "my.yaml").write_text(json.dumps(TINY | {"models": [model]}))
        snakemake("-c2", "tables/tiny.nc")
        assert distvis.open_table(table).models == (model,)
    assert not table.with_suffix(".html").exists()
    assert "Nothing to be done" in snakemake("-c2", "tables/tiny.nc")


def test_deleting_all_output(snakemake, built, tmp_path):
    out = shutil.copytree(built, tmp_path / "tables")
    snakemake("--delete-all-output")
    assert not [path for end in ("nc", "html", "shard") for path in out.rglob(f"*.{end}")]


def test_looking_neither_waits_nor_writes(snakemake, tmp_path):
    (work := tmp_path / "tables" / ".work").mkdir(parents=True)
    with exclusive(work / ".lock", "nothing"):
        assert "publish_table" in snakemake("--dry-run")
        assert "solve_shard" in snakemake("--dag")
        assert "good condition" in snakemake("--lint")
    assert not (work / "tiny").exists()


@pytest.mark.slow
def test_plain_snakemake_resumes_after_a_kill(snakemake, tmp_path):
    (tmp_path / "my.yaml").write_text(json.dumps(SMALLEST))
    out = tmp_path / "tables"
    line = command("-c1", "tables/tiny.nc")
    process = subprocess.Popen(line, cwd=tmp_path, start_new_session=True)
    try:
        wait_for(lambda: shards(out))
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    finished = shards(out)
    snakemake("-c1", "tables/tiny.nc")
    assert finished.items() <= shards(out).items()
    assert distvis.open_table(out / "tiny.nc").models == ("dc",)


@pytest.mark.slow
@pytest.mark.parametrize("second_model", ["dc", "lowest_order"])
def test_two_plain_runs_take_turns(tmp_path, second_model):
    models, processes = ["dc", second_model], []
    for number, model in enumerate(models):
        (tmp_path / f"{number}.yaml").write_text(json.dumps(SMALLEST | {"models": [model]}))
        line = command("-c1", "tables/tiny.nc", config=f"{number}.yaml")
        processes.append(subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True))
    messages = [process.communicate()[1] for process in processes]
    assert [process.returncode for process in processes] == [0, 0], messages
    (last,) = [n for n, text in enumerate(messages) if "waiting for another build" in text]
    assert distvis.open_table(tmp_path / "tables" / "tiny.nc").models == (models[last],)
