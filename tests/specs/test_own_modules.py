"""Each model gets its own helper modules, whatever else has their names."""

import pickle
import subprocess
import sys

import pytest

import distvis
from distvis.specs.model_files import imported_class
from distvis.specs.own_modules import forget

MODEL = """
import importlib, sys
from pathlib import Path
from distvis.heating import Decay
HERE = Path(__file__).parent
{top}
class M(Decay):
    def number(self):
        {inside}
"""
# The top of the model, the body of its method, and the file that holds F
WAYS = {
    "at the top": ("import helper", "return helper.F", "helper.py"),
    "in a method": ("", "from helper import F; return F", "helper.py"),
    "by importlib": ("", "return importlib.import_module('helper').F", "helper.py"),
    "by another helper": ("import middle", "return middle.number()", "helper.py"),
    "from a package": ("import lib.helper", "return lib.helper.F", "lib/helper.py"),
    "from lib": (
        "sys.path.insert(0, str(HERE / 'lib'))",
        "import helper; return helper.F",
        "lib/helper.py",
    ),
    "from lib, late": (
        "",
        "sys.path.append(str(HERE / 'lib')); import helper; return helper.F",
        "lib/helper.py",
    ),
    "from beside its folder, for a moment": (
        "",
        "sys.path.insert(0, f'{HERE}_lib'); import helper; sys.path.pop(0); return helper.F",
        "../{}_lib/helper.py",
    ),
    "relatively": ("from .helper import F", "return F", "helper.py"),
    "by runpy": (
        "import runpy; F = runpy.run_path(str(HERE / 'middle.py'))['number']()",
        "return F",
        "helper.py",
    ),
    "from sys.modules": ("import helper", "return sys.modules['helper'].F", "helper.py"),
    "by pickle": ("import pickle", r"return pickle.loads(b'chelper\nF\n.')", "helper.py"),
    "as a resource": (
        "import importlib.resources",
        "return int((importlib.resources.files('lib') / '__init__.py').read_text()[-1])",
        "lib/__init__.py",
    ),
    "by pickle, from a bare folder": (
        "import pickle",
        r"return pickle.loads(b'clib.helper\nF\n.')",
        "lib/helper.py",
    ),
}


@pytest.fixture(autouse=True)
def clean_session(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    forget()
    sys.modules.pop("helper", None)


def write_model(folder, F, way="at the top"):
    top, inside, helper = WAYS[way]
    (folder / "lib").mkdir(parents=True, exist_ok=True)
    (folder / "m.py").write_text(MODEL.format(top=top, inside=inside))
    (folder / "middle.py").write_text("def number():\n    import helper\n    return helper.F")
    file = folder / helper.format(folder.name)
    file.parent.mkdir(exist_ok=True)
    file.write_text(f"F = {F}")


def model_in(folder):
    return imported_class("m.py:M", folder)(1e-5, 1e9)


@pytest.mark.parametrize("way", WAYS)
def test_two_models_with_helpers_of_one_name_and_an_edit(way, tmp_path):
    write_model(tmp_path / "a", 1, way)
    write_model(tmp_path / "b", 2, way)
    first, second = model_in(tmp_path / "a"), model_in(tmp_path / "b")
    assert [model.number() for model in (first, second, first)] == [1, 2, 1]
    assert type(model_in(tmp_path / "a")) is type(first)
    write_model(tmp_path / "a", 3, way)  # of the same size, and within a second
    assert model_in(tmp_path / "a").number() == 3


def test_a_script_shares_only_the_very_same_file(tmp_path):
    write_model(tmp_path, 10)
    write_model(tmp_path / "v2", 1)
    sys.path.insert(0, str(tmp_path))
    import helper

    helper.F = 20
    assert (model_in(tmp_path / "v2").number(), model_in(tmp_path).number()) == (1, 20)
    assert sys.modules["helper"] is helper


def test_a_missing_helper_is_not_taken_from_an_earlier_model(tmp_path):
    for name in "ab":
        write_model(tmp_path / name, 1)
    (tmp_path / "b" / "helper.py").unlink()
    model_in(tmp_path / "a")
    with pytest.raises(ValueError, match="No module named 'helper'"):
        model_in(tmp_path / "b")


def test_data_that_is_read_on_import_is_read_again(tmp_path):
    write_model(tmp_path, "float(open(__file__ + '.txt').read())")
    for text in ("1", "2.5"):
        (tmp_path / "helper.py.txt").write_text(text)
        assert model_in(tmp_path).number() == float(text)


def test_a_namesake_in_the_working_folder_does_not_serve(tmp_path):
    write_model(tmp_path, 10)
    write_model(tmp_path / "a", 1, "by runpy")
    sys.path.insert(0, str(tmp_path))  # as ``python -m`` has it
    assert model_in(tmp_path / "a").number() == 1


def test_a_file_that_appears_is_seen_on_import(tmp_path):
    write_model(tmp_path, "len(list(__import__('pathlib').Path(__file__).parent.glob('*.txt')))")
    first = model_in(tmp_path)
    (tmp_path / "other.dat").write_text("")
    assert type(model_in(tmp_path)) is type(first)
    (tmp_path / "a.txt").write_text("")
    assert (first.number(), model_in(tmp_path).number()) == (0, 1)


@pytest.mark.parametrize("line", ["from ..common import F", "from lab.common import F"])
def test_a_file_of_a_package_is_told_its_name(line, tmp_path):
    (tmp_path / "lab" / "models").mkdir(parents=True)
    (tmp_path / "lab" / "common.py").write_text("F = 2")
    (tmp_path / "lab" / "models" / "m.py").write_text(MODEL.format(top=line, inside="return F"))
    with pytest.raises(ValueError, match=r"name it lab\.models\.m:M"):
        imported_class("lab/models/m.py:M", tmp_path)
    assert imported_class("lab.models.m:M", tmp_path)(1e-5, 1e9).number() == 2


def test_a_helper_that_a_library_hides_is_named(tmp_path):
    write_model(tmp_path, "__import__('statistics').mean([1, 3])")
    (tmp_path / "statistics.py").write_text("")
    with pytest.warns(distvis.DistortionWarning, match="statistics.py is not imported"):
        assert model_in(tmp_path).number() == 2


def test_packages_of_one_name_reach_another_process(tmp_path):
    for name, F in (("a", 1), ("b", 2)):
        write_model(tmp_path / name / "lab", F)
        text = MODEL.format(top="from . import helper", inside="return helper.F")
        (tmp_path / name / "lab" / "m.py").write_text(text)
    models = [imported_class("lab.m:M", tmp_path / name)(1e-5, 1e9) for name in "ab"]
    code = "import pickle, sys; print([m.number() for m in pickle.load(sys.stdin.buffer)])"
    printed = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(models))
    assert printed.strip() == b"[1, 2]"
