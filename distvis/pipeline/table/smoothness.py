"""Find the form in which polynomials in a model's parameters follow its factor best."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from distvis.numerics.arrays import Array
from distvis.pipeline.engine.settings import Config
from distvis.solution.fields import EXPANSION_LOG, EXPANSION_SQUARED
from distvis.solution.ranges import ROUNDING, Z_END, Z_MAX
from distvis.table.axes import ParameterAxis, Point, expansion_at, parameter_axes, parameter_ranges

_TRIAL_NODES = 7  # on each axis
# With this error in ln H² from so few nodes, the standard tolerances need a degree above 20.
_STEEP = 5e-3
_DISTANCES = [10.0**-k for k in range(1, 9)]  # of a logarithm's pole from an axis, over its length
# A logarithm that leaves an axis steep must gain this factor, which it does not for a kink.
_LEAST_GAIN = 10


class _Errors(NamedTuple):
    """How far a trial polynomial along one axis is from the factor, at each redshift."""

    of_square: Array  # relative
    of_logarithm: Array


def smoothest_form(
    factor: Callable[[Point], Array], z: Array, config: Config
) -> tuple[str, dict[str, float]]:
    """Return the name of the field that should hold a factor, and offsets for its steep axes.

    ``factor`` gives H / H_standard at one point of the ``config``'s ranges, on the redshifts ``z``.

    An added density makes the factor's square linear in its amplitude, and a power law makes the
    logarithm linear in its index. With the other choice, neither would converge at early times.

    An amplitude from 0 that comes to dominate H does most of its work near 0. Polynomials in it
    converge slowly, and ``log: true`` cannot reach 0, so that axis gets ln(value + offset).
    """
    ranges, axes = parameter_ranges(config), parameter_axes(config)
    centre = {name: (span.low + span.high) / 2 for name, span in ranges.items()}
    is_solved = (z >= Z_END) & (z <= Z_MAX)
    square_error = log_error = 0.0
    log_offsets = {}
    for name in expansion_at(centre):
        axis, errors_along = axes[name], partial(_trial_errors, factor, centre, name)
        errors = errors_along(axis)
        square_error = max(square_error, errors.of_square.max())
        log_error = max(log_error, errors.of_logarithm.max())
        plain_error = errors.of_logarithm[is_solved].max()
        if axis.log_offset is not None or plain_error < _STEEP:
            continue
        # A lookup takes a value within rounding of the end, which must stay far from the pole.
        nearest, length = 100 * ROUNDING * abs(axis.low), axis.high - axis.low
        offsets = {max(distance * length, nearest) - axis.low for distance in _DISTANCES}
        error, offset = min(
            (errors_along(axis._replace(log_offset=one)).of_logarithm[is_solved].max(), one)
            for one in offsets
        )
        if error < max(_STEEP, plain_error / _LEAST_GAIN):
            log_offsets[name] = offset
    # The logarithm stays positive and relative whatever happens, so it wins a near tie.
    field = EXPANSION_SQUARED if 10 * square_error + 1e-6 < log_error else EXPANSION_LOG
    return field.name, log_offsets


def _trial_errors(
    factor: Callable[[Point], Array], centre: Point, name: str, axis: ParameterAxis
) -> _Errors:
    # Every second place is a node, and the others, with both ends, test the polynomial.
    places = np.cos(np.linspace(0, np.pi, 2 * _TRIAL_NODES + 1))
    basis = np.polynomial.chebyshev.chebvander(places, _TRIAL_NODES - 1)
    to_tests = basis[::2] @ np.linalg.inv(basis[1::2])
    values = axis.at((1 + places) / 2)
    squares = np.array([factor(centre | {name: value}) ** 2 for value in values.tolist()])
    nodes, tests = squares[1::2], squares[::2]
    return _Errors(
        of_square=np.abs(to_tests @ nodes / tests - 1).max(axis=0),
        of_logarithm=np.abs(to_tests @ np.log(nodes) - np.log(tests)).max(axis=0),
    )
