"""A workflow replaces and edits only what distvis wrote."""

import io
import shutil

import pytest
from matplotlib import image

from builds import ROOT
from distvis.errors import BuildError
from distvis.files import sealing
from distvis.files.authorship import kind_of, marked_png
from distvis.files.manifest import file_hash
from distvis.pipeline.engine.workspace import Publication, Workspace

DATA = ROOT / "tests" / "data"
PICTURE = (ROOT / "docs" / "figures" / "scan_relic.png").read_bytes()


@pytest.fixture
def workspace(tmp_path):
    work = tmp_path / ".work" / "a"
    key = work / ("0" * 16)
    key.mkdir(parents=True)
    shutil.copy(DATA / "format_2.nc", key / "table.nc")
    sealing.write_sealed(key / "figure.png", marked_png(PICTURE))
    publications = {
        "table": Publication(key / "table.nc", tmp_path / "a.nc", True),
        "figure": Publication(key / "figure.png", tmp_path / "a.png", False),
        "report": Publication(key / "page.html", tmp_path / "a.html", False),
    }
    return Workspace(tmp_path, work, [], [key / "table.nc"], publications, str)


def test_the_kinds_of_file():
    names = ("format_1.nc", "format_2.nc", "scan_format_1.nc")
    assert [kind_of((DATA / name).read_bytes()) for name in names] == ["table", "table", "scan"]
    marked = marked_png(PICTURE)
    assert (kind_of(marked), kind_of(PICTURE), kind_of(marked + b"edit")) == ("figure", None, None)
    assert (image.imread(io.BytesIO(marked)) == image.imread(io.BytesIO(PICTURE))).all()


def test_the_report_is_known_as_one(built):
    assert kind_of((built / "tiny.html").read_bytes()) == "report"


@pytest.mark.parametrize("product", ["table", "figure", "report"])
def test_a_users_file_is_refused_early_and_late(product, workspace):
    target = workspace.publications[product].target
    target.write_text("<!DOCTYPE html><title>my notes</title>")
    for step in (workspace.prepare, lambda: workspace.replace(product)):
        workspace.publications[product].request.touch()
        with pytest.raises(BuildError, match=f"is no {product} by distvis"):
            step()
    workspace.withdraw(product)
    assert "my notes" in target.read_text()


def test_an_unmarked_figure_and_a_cut_table_are_known_by_their_work(workspace):
    old_work = workspace.work / ("1" * 16)
    old_work.mkdir()
    sealing.write_sealed(old_work / "figure.png", PICTURE)
    (old_work / "figure.png.receipt").touch()
    (workspace.out / "a.png").write_bytes(PICTURE)
    (workspace.out / "a.nc").write_bytes((DATA / "format_2.nc").read_bytes()[:999])
    workspace.prepare()
    workspace.publish("table")
    assert not old_work.exists()
    workspace.publish("figure")
    assert workspace.is_current("table") and workspace.is_current("figure")


def test_the_users_manifest_and_work_are_kept(workspace):
    out, other = workspace.out, "f" * 64
    own_lines = f"# mine\r\n{other}  notes.txt\n{other} *far.nc\nbroken line.nc\n".encode()
    (out / "SHA256SUMS").write_bytes(f"{other}  ./a.nc\n".encode() + own_lines[:-1])
    kept = [out / ".thesis.partial", workspace.work / ("2" * 16) / "run.log"]
    for file in kept:
        file.parent.mkdir(exist_ok=True)
        file.touch()
    workspace.remove_partial_files()
    workspace.publish("table")
    new_line = f"{file_hash(out / 'a.nc')}  a.nc\n".encode()
    assert (out / "SHA256SUMS").read_bytes() == own_lines + new_line
    assert workspace.is_current("table") and all(file.exists() for file in kept)
