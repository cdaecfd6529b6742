"""The workflow as a ``module`` of another, which keeps Snakemake's own safeguards."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

import distvis
from builds import FIXED, ROOT, TINY, shards, wait_for, with_startup_code

SMALLEST = TINY | {"models": ["dc"], "cosmology": FIXED}
PARENT = """
configfile: "parent.yaml"

module distvis:
    snakefile: {snakefile!r}
    config: config["distvis"]
    {option}

use rule * from distvis {renaming}

rule copy_table:
    input: {table!r}
    output: "copy.nc"
    shell: "cp {{input}} {{output}}"

rule never_ending:
    output: "half.txt"
    shell: "echo half > {{output}}; sleep 300"
"""


class Parent:
    def __init__(self, folder, renaming="as distvis_*", option="", table="tables/tiny.nc"):
        self.folder = folder
        choices = {"renaming": renaming, "option": option, "table": table}
        text = PARENT.format(snakefile=str(ROOT / "Snakefile"), **choices)
        (folder / "Snakefile").write_text(text)
        self.configure(SMALLEST)

    def configure(self, config):
        (self.folder / "parent.yaml").write_text(json.dumps({"distvis": config}))

    def command(self, *arguments):
        return [sys.executable, "-m", "snakemake", "--scheduler", "greedy", "-c1", *arguments]

    def run(self, *arguments, status=0, **options):
        result = subprocess.run(
            self.command(*arguments), cwd=self.folder, capture_output=True, text=True, **options
        )
        assert result.returncode == status, result.stdout + result.stderr
        return result.stdout + result.stderr


def test_a_parent_builds_the_table_under_its_own_names_and_prefix(tmp_path):
    parent = Parent(tmp_path, option="prefix: 'cmb'", table="cmb/tables/tiny.nc")
    assert "distvis_publish_table" in parent.run("copy.nc")
    assert distvis.open_table(tmp_path / "copy.nc").models == ("dc",)
    assert not (tmp_path / "tables").exists()

    parent.configure(SMALLEST | {"execution": {"shard_size": 6, "threads": 3}})
    assert "Nothing to be done" in parent.run("copy.nc")

    # Another table under the same name is newer than all of the work, so no date gives it away.
    shutil.copy(ROOT / "tests" / "data" / "format_2.nc", tmp_path / "cmb" / "tables" / "tiny.nc")
    solved = shards(tmp_path / "cmb" / "tables")
    parent.run("copy.nc")
    assert distvis.open_table(tmp_path / "copy.nc").models == ("dc",)
    assert shards(tmp_path / "cmb" / "tables") == solved


def test_a_parent_keeps_its_lock_and_its_check_for_incomplete_files(tmp_path):
    parent = Parent(tmp_path, renaming="")
    process = subprocess.Popen(parent.command("half.txt"), cwd=tmp_path, start_new_session=True)
    try:
        wait_for((tmp_path / "half.txt").exists)
        second_run = parent.run("half.txt", "--rerun-incomplete", status=1, timeout=60)
        assert "cannot be locked" in second_run
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    assert "seem to be incomplete" in parent.run("half.txt", "--nolock", status=1)


@pytest.mark.slow
def test_a_failed_publication_in_a_parent_does_not_touch_the_table(tmp_path):
    parent = Parent(tmp_path)
    parent.run("copy.nc")
    table = tmp_path / "tables" / "tiny.nc"
    before = table.stat().st_mtime_ns, table.read_bytes()
    parent.configure(SMALLEST | {"models": ["lowest_order"]})
    fault = "import os, sys\nif 'table' in sys.orig_argv: os.kill(os.getpid(), 9)"
    parent.run("copy.nc", status=1, env=with_startup_code(tmp_path / "site", fault))
    assert (table.stat().st_mtime_ns, table.read_bytes()) == before
    parent.run("copy.nc")
    assert distvis.open_table(tmp_path / "copy.nc").models == ("lowest_order",)
    assert "Nothing to be done" in parent.run("copy.nc")
