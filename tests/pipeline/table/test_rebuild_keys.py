"""Editing any file that shapes a product makes that product out of date."""

import pytest

from distvis.pipeline.engine import fingerprints
from distvis.pipeline.table.config import resolve
from distvis.pipeline.table.plan import Plan
from imports import PACKAGE, needed_by, short

# These read the configuration, or name and count the work. The resolved configuration is hashed
# itself, and the probes have a key of their own.
SHAPE_NO_NODE = (
    "pipeline/engine/",
    "files/",
    "pipeline/table/config.py",
    "pipeline/table/probes.py",
)


@pytest.fixture
def outdated_by(monkeypatch):
    """A function that gives the products whose keys change when one file is edited."""
    config, code_of = resolve({}), fingerprints._code
    before = Plan(config).keys

    def products(name):
        def edited(path):
            return code_of(path) + ("EDITED = 1" if short(path) == name else "")

        monkeypatch.setattr(fingerprints, "_code", edited)
        return {product for product, key in Plan(config).keys.items() if key != before[product]}

    return products


@pytest.mark.parametrize(
    ("product", "entries", "data"),
    [
        ("nodes", ["pipeline/table/evaluate.py"], ["physics/gaunt_table.txt"]),
        ("table", ["pipeline/table/assemble.py", "pipeline/table/validate.py"], ["__init__.py"]),
        ("report", ["report/page.py"], ["report/style.css"]),
    ],
)
def test_every_file_that_a_product_needs_is_in_its_key(outdated_by, product, entries, data):
    needed = needed_by(*entries) | set(data)
    if product == "nodes":
        needed = {name for name in needed if not name.startswith(SHAPE_NO_NODE)}
    assert len(needed) > 20
    assert sorted(name for name in needed if product not in outdated_by(name)) == []


def test_a_file_that_shapes_no_table_asks_for_no_work(outdated_by):
    assert outdated_by("scans/figures/maps.py") == set()
    assert outdated_by("report/figures/panels.py") == {"figures", "report"}


def test_the_hash_of_the_package_reaches_into_subfolders():
    assert set(PACKAGE.rglob("*.py")) < set(fingerprints._source_files("."))
