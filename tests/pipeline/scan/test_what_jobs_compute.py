"""A scan's jobs compute the model that its user sees, and compute it again when that changes.

The jobs run in this process, in place of Snakemake, which would take seconds for each run.
"""

import io
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from builds import wait_for
from distvis import scans
from distvis.errors import ScanError
from distvis.files.locking import exclusive
from distvis.pipeline.engine.runs import Run
from distvis.pipeline.scan import launch, steps
from distvis.pipeline.scan.plan import ScanPlan
from distvis.scans.computing import agreement
from distvis.specs.own_modules import forget
from tolerances import approx

MODEL = """
import glob, os, sys
from dataclasses import dataclass
import numpy as np
from distvis import heating

@dataclass(frozen=True)
class M(heating.Source):
    mass: float = 1.0
    data: str = "none"

    def instant_releases(self, background):
        F = 1.0
        {}
        return [3e5], [1e-6 * F]
"""
MASSES = "axes: {mass: [1, 2, 3, 4, 5, 6, 7, 8]}"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])  # as ``python -m`` has it
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(agreement, "_MOST_PROBES", 1)  # so that the command misses the branches
    (tmp_path / "study").mkdir()
    yield tmp_path / "study"
    forget()


@pytest.fixture
def scan(folder, monkeypatch):
    """Runs the study, and returns F at each point and the number of shards that were computed."""
    computed = []

    def run_jobs(snakefile, config, workspace, *_):
        plan = ScanPlan(config, workspace.out)
        for shard in plan.shards:
            if not shard.exists():
                forget()
                shard.parent.mkdir(exist_ok=True)
                steps.compute_shard(plan, shard, 1)
                steps._job_of.cache_clear()
                computed.append(shard)
        if not plan.scan.exists():
            steps.assemble_scan(plan)
        workspace.publish("scan")

    def run():
        computed.clear()
        file = launch.run_study(folder / "s.yaml", folder.parent / "results", 1, False, [])
        return list(scans.open(file)["energy"] / 1e-6), len(computed)

    monkeypatch.setattr(launch, "run_workflow", run_jobs)
    return run


def write_study(folder, line, rest=MASSES):
    (folder / "m.py").write_text(MODEL.format(line))
    (folder / "s.yaml").write_text(f"source: m.py:M\nexperiments: []\n{rest}")


@pytest.mark.parametrize(
    ("line", "name", "text"),
    [
        ("from helper import F", "helper.py", "F = {}"),
        ("sys.path.append('lib'); from rates import F", "lib/rates.py", "F = {}"),
        ("F = np.loadtxt('data.txt')", "data.txt", "{}"),
    ],
)
def test_a_linked_file_that_only_a_branch_uses(line, name, text, folder, scan):
    write_study(folder, f"if self.mass == 2: {line}")
    (folder.parent / name.rpartition("/")[2]).write_text(text.format(10))  # a namesake
    (folder / "lib").mkdir()
    if name == "lib/rates.py":
        (folder.parent / "rates.py").unlink()  # Python itself would prefer it
    (folder / name).symlink_to(folder.parent / "target")
    for F, shards in ((2, 2), (2, 0), (3, 1)):
        (folder.parent / "target").write_text(text.format(F))
        assert scan() == (approx([1, F, 1, 1, 1, 1, 1, 1]), shards)
    assert list(scans.open("results/s.nc").study["inputs"]) == sorted([name, "m.py"])


def test_files_that_are_the_values_of_an_axis(folder, scan):
    write_study(folder, "F = np.loadtxt(self.data)", "axes: {data: [a.txt, b.txt]}")
    (folder / "a.txt").write_text("1")
    for F in (2, 3):
        (folder / "b.txt").write_text(str(F))
        assert scan() == (approx([1, F]), 1)


def test_a_second_scan_leaves_the_work_of_a_running_one_alone(folder, scan, monkeypatch):
    write_study(folder, "F = float(os.environ['STRENGTH'])")
    monkeypatch.setenv("STRENGTH", "2")
    scan()
    work = folder.parent / "results" / ".work"

    def files():
        return {path: path.read_bytes() for path in work.glob("s/**/*") if path.is_file()}

    before = files()
    monkeypatch.setenv("STRENGTH", "3")
    printed = io.StringIO()  # capsys would lose what another thread prints while it is read
    monkeypatch.setattr(sys, "stderr", printed)
    with ThreadPoolExecutor() as threads, exclusive(work / ".lock", "nothing"):
        Run.new(work).open(None)
        assert launch.run_study(folder / "s.yaml", work.parent, 1, False, ["-n"]) is None
        second = threads.submit(scan)
        wait_for(lambda: second.done() or "waiting for another build" in printed.getvalue())
        assert files() == before
    assert second.result() == (approx([3] * 8), 2)


def test_a_change_that_is_in_no_file(folder, scan, monkeypatch):
    write_study(folder, "F = float(os.environ['STRENGTH'])")
    for F in (1, 2):
        monkeypatch.setenv("STRENGTH", str(F))
        assert scan() == (approx([F] * 8), 2)


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("try: F = np.loadtxt('new.txt')\nexcept OSError: pass", "new.txt"),
        ("F += os.path.exists('new.txt')", "new.txt"),
        ("F += len(glob.glob('*.txt'))", "new.txt"),
        ("F += 'new.txt' in os.listdir()", "new.txt"),
        ("try: import new; F = 2\nexcept ImportError: pass", "new.py"),
        ("F = float(os.environ.get('BOOST', 1))", ""),
    ],
)
def test_what_only_a_branch_looks_for(line, name, folder, scan, monkeypatch):
    write_study(folder, f"if self.mass == 2:\n{line}".replace("\n", "\n" + 12 * " "))
    for shards in (2, 0):
        assert scan() == (approx([1] * 8), shards)
    if name:
        (folder / name).write_text("2")
    else:
        monkeypatch.setenv("BOOST", "2.00000")
    for shards in (1, 0):
        assert scan() == (approx([1, 2, 1, 1, 1, 1, 1, 1]), shards)
    assert "2.00000" not in str(scans.open("results/s.nc").study)


@pytest.mark.parametrize(
    "start",
    [
        "import pathlib; pathlib.Path(__file__).parent.resolve(), os.path.isdir('..')",
        "if not os.path.exists('cache.npy'): np.save('cache.npy', 1)\nnp.load('cache.npy')",
        "os.environ['FLAGS'] = os.environ['FLAGS'] + ' --fast'",
    ],
)
def test_a_model_that_prepares_itself_is_computed_once(start, folder, scan, monkeypatch):
    monkeypatch.setenv("FLAGS", "")
    write_study(folder, "")
    (folder / "m.py").write_text(f"{MODEL.format('')}\n{start}")
    assert [scan()[1], scan()[1]] == [2, 0]


@pytest.mark.parametrize(("error", "shards"), [("MemoryError", 1), ("ZeroDivisionError", 0)])
def test_a_lack_of_memory_is_tried_again(error, shards, folder, scan, monkeypatch):
    write_study(folder, f"if self.mass == 2 and hasattr(sys, 'is_bad'): raise {error}")
    monkeypatch.setattr(sys, "is_bad", True, raising=False)
    assert np.isnan(scan()[0][1])
    monkeypatch.delattr(sys, "is_bad")
    values, computed = scan()
    assert (computed, np.isfinite(values[1])) == (shards, shards == 1)


def test_a_job_that_computes_another_model_stops(folder, scan):
    write_study(folder, "F = 1.001 if os.path.exists('../results') else 1.0")
    with pytest.raises(ScanError, match="computes another model"):
        scan()
    assert not list(folder.parent.rglob("*.shard"))


def test_a_random_model_is_scanned_with_a_warning(folder, scan):
    write_study(folder, "F = np.random.default_rng().uniform(1, 2)")
    with pytest.warns(UserWarning, match="a seed"):
        assert min(scan()[0]) >= 1


def test_a_model_that_is_random_only_in_a_branch_is_scanned_too(folder, scan, monkeypatch):
    monkeypatch.setattr(agreement, "_MOST_PROBES", 8)
    monkeypatch.setattr(agreement, "_SECONDS_OF_PROBES", 60)
    write_study(folder, "if self.mass == 8: F = np.random.default_rng().uniform(1, 2)")
    with pytest.warns(UserWarning, match="a seed"):
        assert scan()[0][:7] == approx([1] * 7)


# Each defines strength(mass), which is the mass, and writes files on its way.
MODELS_THAT_WRITE = {
    "a log": """
import time
def strength(mass):
    with open("model.log", "a") as log:
        print(time.time(), mass, file=log)
    return mass
""",
    "a cache that grows": """
import json, pathlib
file = pathlib.Path("cache.json")
known = json.loads(file.read_text()) if file.exists() else {}
def strength(mass):
    known.setdefault(str(mass), mass)
    file.write_text(json.dumps(known | {"calls": known.get("calls", 0) + 1}))
    return known[str(mass)]
""",
    "a database": """
import contextlib, sqlite3
def strength(mass):
    with contextlib.closing(sqlite3.connect("calls.db")) as database, database:
        database.execute("pragma synchronous = off")
        database.execute("create table if not exists calls (mass)")
        database.execute("insert into calls values (?)", (mass,))
    return mass
""",
    "a program's output": """
import functools, os, pathlib
@functools.cache
def strength(mass):
    os.system(f"echo {mass} > out.txt")
    return float(pathlib.Path("out.txt").read_text())
""",
    "a program in a temporary folder": """
import functools, pathlib, subprocess, tempfile
@functools.cache
def strength(mass):
    with tempfile.TemporaryDirectory() as place:
        subprocess.run(f"echo {mass} > out.txt", shell=True, cwd=place, check=True)
        return float(pathlib.Path(place, "out.txt").read_text())
""",
}


@pytest.mark.parametrize("kind", MODELS_THAT_WRITE)
def test_what_a_model_writes_is_no_edit(kind, folder, scan):
    write_study(folder, "from helper import strength; F = strength(self.mass)")
    (folder / "m.py").write_text("import helper\n" + (folder / "m.py").read_text())
    (folder / "helper.py").write_text(MODELS_THAT_WRITE[kind])
    for shards in (2, 0):
        assert scan() == (approx([1, 2, 3, 4, 5, 6, 7, 8]), shards)
    assert list(scans.open("results/s.nc").study["inputs"]) == ["helper.py", "m.py"]
