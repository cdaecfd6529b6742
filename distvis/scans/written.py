"""The source, expansion and axes of a study that is written in a YAML file or in the shell."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from distvis.cosmology import Expansion
from distvis.errors import ScanError
from distvis.numerics.arrays import Array
from distvis.parameters.addresses import EXPANSION, split_address
from distvis.parameters.declaration import Parameter
from distvis.parameters.text_values import parsed_value
from distvis.scans.study import COSMOLOGY_PARAMETERS, owners_of_axes
from distvis.sources.history import History
from distvis.specs.histories import HistorySpec
from distvis.specs.solutions import ExpansionSpec

Made = TypeVar("Made")
_ROUNDING = 1e-15
_TRIAL_SHARES = (0.5, 0.0, 1.0, 0.25, 0.75)  # of the way along each axis


class Steps(NamedTuple):
    """An axis of evenly spaced ``points`` from a ``first`` to a ``last`` value, such as "1yr".

    If ``is_logarithmic`` is None, the axis is logarithmic if both ends are above 0.
    """

    first: str
    last: str
    points: int
    is_logarithmic: bool | None
    may_fall: bool = False

    def values(self, name: str, declared: Parameter) -> Array:
        """Return the points of the axis ``name``, in the unit of the parameter ``declared``."""
        if declared.kind in (str, bool):
            raise ScanError(f"the axis {name} cannot be stepped, since it is no number")
        first, last = parsed_value(declared, self.first), parsed_value(declared, self.last)
        low, high = sorted((first, last)) if self.may_fall else (first, last)
        if not -math.inf < low < high < math.inf:
            needed = "two different finite ends" if self.may_fall else "a finite min below its max"
            raise ScanError(f"the axis {name} needs {needed}, not {first:g} and {last:g}")
        is_logarithmic = low > 0 if self.is_logarithmic is None else self.is_logarithmic
        if not is_logarithmic:
            points = np.linspace(first, last, self.points)
            inner = points[1:-1]
            inner[np.abs(inner) < _ROUNDING * (high - low)] = 0  # which rounding would miss
            return points
        if low <= 0 <= high:
            raise ScanError(
                f"the axis {name} is logarithmic, so it must be above 0, or all below it, "
                f"not from {low:g} to {high:g}"
            )
        return np.geomspace(first, last, self.points)


class StudyParts(NamedTuple):
    """The ``source`` and the ``expansion`` at some point of a study's grid, and its ``axes``."""

    source: History
    expansion: Expansion | None
    axes: dict[str, Any]


def study_parts(
    spec: HistorySpec,
    expansion: ExpansionSpec,
    written_axes: Mapping[str, Steps | Sequence[Any]],
) -> StudyParts:
    """Return what a ``Study`` is made of. Both specs may leave out what is an axis."""
    # Plain "h" is the cosmology's. With a source in front it can only be that of a spectrum's file.
    split = map(split_address, written_axes)
    if any(name == "h" and owner not in ("", EXPANSION) for owner, name in split):
        spec = replace(spec, varies_file_h=True)
    addresses, of_expansion = owners_of_axes(written_axes, spec.owners(), expansion.owner)
    of_sources = {name: address.declared for name, address in addresses.items()}
    declared = COSMOLOGY_PARAMETERS | of_sources | of_expansion
    axes = {
        name: written.values(name, declared[name]) if isinstance(written, Steps) else written
        for name, written in written_axes.items()
    }

    def source_at(point: Mapping[str, Any]) -> History:
        values = [(address, point[name]) for name, address in addresses.items()]
        return spec.history(any_amplitude=True, values=values)

    def expansion_at(point: Mapping[str, Any]) -> Expansion | None:
        return expansion.expansion({own.name: point[name] for name, own in of_expansion.items()})

    return StudyParts(_at_any_point(source_at, axes), _at_any_point(expansion_at, axes), axes)


def _at_any_point(make: Callable[[Mapping[str, Any]], Made], axes: Mapping[str, Any]) -> Made:
    """What ``make`` gives somewhere on the grid. One value that it refuses must not stop a scan."""
    refusals = []
    for share in _TRIAL_SHARES:
        point = {name: values[int(share * (len(values) - 1))] for name, values in axes.items()}
        try:
            return make(point)
        except ValueError as error:
            refusals.append(error)
    raise refusals[0]
