"""A property-based test gets the same examples, whichever tests ran before it."""

import sys
from types import ModuleType

from hypothesis import given
from hypothesis import strategies as st


def examples():
    drawn = []
    given(st.floats(1, 2))(lambda number: drawn.append(number))()
    return drawn


def test_a_newly_imported_model_changes_no_example(tmp_path, monkeypatch):
    before = examples()
    file, model = tmp_path / "new_model.py", ModuleType("new_model")
    file.write_text(f"MASSES = {[1 + step / 997 for step in range(1, 99)]}")
    model.__file__ = str(file)
    monkeypatch.setitem(sys.modules, "new_model", model)
    assert examples() == before
