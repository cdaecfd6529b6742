"""The source and the axes of a study that is written as text, in a YAML file or in the shell."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from distvis.errors import ScanError
from distvis.numerics.arrays import Array
from distvis.parameters.addresses import split_address
from distvis.parameters.declaration import Parameter
from distvis.parameters.text_values import parsed_value
from distvis.scans.study import COSMOLOGY_PARAMETERS, addresses_of_axes
from distvis.sources.history import History
from distvis.specs.histories import HistorySpec

_TRIAL_SHARES = (0.5, 0.0, 1.0, 0.25, 0.75)  # of the way along each axis


class Steps(NamedTuple):
    """An axis of evenly spaced ``points`` from a ``first`` to a ``last`` value, such as "1yr"."""

    first: str
    last: str
    points: int
    is_logarithmic: bool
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
        if not self.is_logarithmic:
            return np.linspace(first, last, self.points)
        if low <= 0:
            raise ScanError(f"the axis {name} is logarithmic, so it must be above 0, not {low:g}")
        return np.geomspace(first, last, self.points)


def source_and_axes(
    spec: HistorySpec, written_axes: Mapping[str, Steps | Sequence[Any]]
) -> tuple[History, dict[str, Any]]:
    """Return the first two arguments of a ``Study``. The ``spec`` may leave out what is an axis."""
    # Plain "h" is the cosmology's. With an owner in front it can only be a source's.
    if any(owner and name == "h" for owner, name in map(split_address, written_axes)):
        spec = replace(spec, varies_file_h=True)
    addresses = addresses_of_axes(written_axes, spec.owners())
    axes: dict[str, Any] = {}
    for name, written in written_axes.items():
        declared = addresses[name].declared if name in addresses else COSMOLOGY_PARAMETERS[name]
        axes[name] = written.values(name, declared) if isinstance(written, Steps) else written

    # The source is made at any point of the grid. One value that it refuses must not stop the scan.
    refusals = []
    for share in _TRIAL_SHARES:
        point = [
            (address, axes[name][int(share * (len(axes[name]) - 1))])
            for name, address in addresses.items()
        ]
        try:
            return spec.history(any_amplitude=True, values=point), axes
        except ValueError as error:
            refusals.append(error)
    raise refusals[0]
