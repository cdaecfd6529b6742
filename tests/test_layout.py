"""The rules of the package's layout, and of its public interface."""

import ast
import collections
import graphlib
import inspect
import re
import subprocess
import sys
import typing

import pytest
import yaml

import distvis
from builds import ROOT
from imports import PACKAGE, UPWARD_CALLS, imported_files, short

LAYERS = [
    {"__init__", "__main__"},
    {"cli"},
    {"pipeline"},
    {"interop"},
    {"report", "scans", "comparison"},
    {"specs"},
    {"theory"},
    {"experiments"},
    {"photons", "heating", "expansions"},  # they only gather public names
    {"readers"},
    {"distortions"},
    {"expansion_models"},
    {"sources"},
    {"solvers"},
    {"physics", "table"},
    {"solution"},
    {"numerics", "files", "plots", "processes"},
    {"cosmology", "models", "blackbody"},
    {"parameters"},
    {"errors"},
]
DEPTH = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}


def test_a_use_through_the_root_counts_as_an_import(tmp_path):
    path = tmp_path / "sly.py"
    path.write_text("import distvis\nfrom distvis import fetch\ndistvis.solve(), distvis.heating")
    found = {short(file) for file in imported_files(path)}
    assert found == {"files/download.py", "solvers/direct.py", "heating.py"}


def part(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_imports_point_down():
    upwards = {
        (short(path), short(target))
        for path in PACKAGE.rglob("*.py")
        for target in imported_files(path)
        if DEPTH[part(target)] < DEPTH[part(path)]
    }
    assert upwards == UPWARD_CALLS
    assert {part(path) for path in PACKAGE.rglob("*.py")} == set(DEPTH)


def test_no_two_classes_share_a_name():
    homes = collections.defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(short(path))
    # Each of these is a public name in both ``heating`` and ``photons``.
    assert {name for name, paths in homes.items() if len(paths) > 1} == {"Decay", "Function"}


def test_no_modules_import_each_other():
    imports = {
        path: {
            target
            for target in imported_files(path)
            if target.name != "__init__.py" and (short(path), short(target)) not in UPWARD_CALLS
        }
        for path in PACKAGE.rglob("*.py")
    }
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def public_callables():
    modules = [distvis, *(getattr(distvis, name) for name in distvis.__all__)]
    modules += [getattr(distvis.theory, name) for name in distvis.theory.__all__]
    for module in filter(inspect.ismodule, modules):
        own = [name for name, one in vars(module).items() if inspect.getmodule(one) is module]
        for name in getattr(module, "__all__", own):
            if callable(one := getattr(module, name)) and not name.startswith("_"):
                if name not in (
                    "Table",
                    "Visibility",
                    "Distortion",
                    "Fit",
                    "Limit",
                    "Bounds",
                    "Universe",
                ):  # results
                    yield one
                if inspect.isclass(one):
                    methods = inspect.getmembers(one, inspect.isfunction)
                    yield from (method for key, method in methods if not key.startswith("_"))


def test_public_parameters_are_typed_and_described():
    faults = set()
    for one in public_callables():
        if inspect.isclass(one) and issubclass(one, (Exception, tuple)):
            continue
        signature = inspect.signature(one)
        for name, parameter in signature.parameters.items():
            described = rf"``{name}``|^ *([\w*]+, )*\**{name}(, [\w*]+)*( :|$)"
            if name not in ("self", "_", "__") and not re.search(
                described, inspect.getdoc(one) or "", re.M
            ):
                faults.add(f"{one.__qualname__} does not describe {name}")
            # ``parameter`` stands in for a field of any type, as ``dataclasses.field`` does.
            has_any = typing.Any in (parameter.annotation, signature.return_annotation)
            if has_any and one is not distvis.parameter:
                faults.add(f"{one.__qualname__} has the type Any")
    assert sorted(faults) == []
    assert (PACKAGE / "py.typed").exists()


def test_every_public_function_lists_its_parameters():
    """A mention in a sentence, which will do for a short method, is not enough here."""
    functions = [one for one in public_callables() if inspect.isfunction(one)]
    functions = [one for one in functions if "." not in one.__qualname__]
    assert distvis.solve in functions
    unlisted = []
    for function in functions:
        section = inspect.getdoc(function).partition("Parameters\n----------\n")[2]
        entries = re.findall(r"^([\w*]+(?:, [\w*]+)*)(?: :|$)", section, re.M)
        listed = re.findall(r"\w+", " ".join(entries))
        names = inspect.signature(function).parameters
        unlisted += [f"{function.__name__}: {name}" for name in names if name not in listed]
    assert unlisted == []


@pytest.mark.parametrize("name", ["heating", "photons", "experiments", "interop", "theory.rates"])
def test_subpackages_load_on_first_use(name):
    code = f"import sys, distvis; assert 'distvis.{name}' not in sys.modules; distvis.{name}"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == distvis.__version__
