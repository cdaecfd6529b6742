"""Take a part of a scan: one experiment, or one point on some of its axes."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from distvis.errors import ScanError
from distvis.scans.layout import QUANTITIES, Contents
from distvis.specs.experiments import plain_name


def selected(
    contents: Contents, experiment: str | int | None, values: Mapping[str, Any]
) -> Contents:
    """Do the work of ``Scan.select``. The part's record notes the ``values`` that were chosen."""
    require_axes(contents, values)
    if experiment is not None:
        contents = _of_experiment(contents, _row_of(contents, experiment))
    fixed = [axis for axis in contents.axes if axis.name in values]
    places = {axis.name: axis.index_of(values[axis.name]) for axis in fixed}
    part = without_axes(contents, places)
    part.study["selected"] += [axis.describe(places[axis.name]) for axis in fixed]
    return part


def without_axes(contents: Contents, places: Mapping[str, int]) -> Contents:
    """Drop each axis that is named in ``places``, and keep only the point with that index."""
    index = [places.get(axis.name, slice(None)) for axis in contents.axes]
    arrays = {name: np.asarray(array[(..., *index)]) for name, array in contents.arrays.items()}
    kept = [axis for axis in contents.axes if axis.name not in places]
    study = copy.deepcopy(contents.study) | {"axes": [axis.name for axis in kept]}
    return Contents(kept, arrays, contents.messages, study)


def without_single_points(contents: Contents) -> Contents:
    """Select the point of each axis that has only one, unless there are no other axes."""
    single = single_points(contents)
    return selected(contents, None, single) if len(single) < len(contents.axes) else contents


def single_points(contents: Contents) -> dict[str, Any]:
    """Return the value of each axis that has only one point."""
    return {axis.name: axis.values[0] for axis in contents.axes if len(axis) == 1}


def require_axes(contents: Contents, names: Iterable[str]) -> None:
    """Raise ``ScanError`` unless each of the ``names`` is that of an axis."""
    known = [axis.name for axis in contents.axes]
    for name in names:
        if name not in known:
            raise ScanError(f"this scan has no axis {name!r}; it has {', '.join(known)}")


def advice_on_axes(contents: Contents) -> str:
    """Say how to get rid of the axes that are too many."""
    if not contents.axes:
        return "this scan has none"
    name, value = contents.axes[-1].name, contents.axes[-1].values[0].item()
    example = f"{name}={value!r}" if name.isidentifier() else f"**{{{name!r}: {value!r}}}"
    return f"of {', '.join(axis.name for axis in contents.axes)}, fix the others, as in {example}"


def _of_experiment(contents: Contents, row: int) -> Contents:
    rows = slice(row, row + 1)
    arrays = {
        name: array[rows] if QUANTITIES[name].per_experiment else array
        for name, array in contents.arrays.items()
    }
    study = contents.study | {"experiments": contents.study["experiments"][rows]}
    return replace(contents, arrays=arrays, study=study)


def _row_of(contents: Contents, experiment: str | int) -> int:
    for row, name in enumerate(contents.experiments):
        if experiment in (row, name):
            return row
    plain_names = [plain_name(name) for name in contents.experiments]
    if plain_names.count(plain_name(str(experiment))) == 1:
        return plain_names.index(plain_name(str(experiment)))
    names = ", ".join(contents.experiments) or "none"
    raise ScanError(f"this scan has no experiment {experiment!r:.60}; it has {names}")
