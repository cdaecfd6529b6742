"""What the figure of a forecast's errors shows. It needs no matplotlib, unlike that figure."""

from typing import NamedTuple

from distvis.numerics.arrays import Array


class Gaussian(NamedTuple):
    """The distribution of a model's parameters. The attributes are those of a ``Forecast``."""

    experiment: str
    labels: tuple[str, ...]
    values: Array
    errors: Array
    correlation: Array
    ranges: tuple[tuple[float, float], ...]
