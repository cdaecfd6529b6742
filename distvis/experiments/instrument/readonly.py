"""The list and the arrays that an experiment hands out, none of which can be changed."""

from typing import NoReturn

import numpy as np

from distvis.numerics.arrays import Array

ADVICE = (
    "an Experiment cannot be changed; clone makes a changed copy, as in "
    "experiment.clone(noise=2 * experiment.noise) or experiment.clone(free=['temperature', 'y'])"
)


class ReadOnlyList(list[str]):
    """A list of names that cannot be changed. Its copies and slices are ordinary lists."""

    def _refuse(self, *arguments: object, **keywords: object) -> NoReturn:
        raise TypeError(ADVICE)

    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce__(self) -> tuple[type, tuple[list[str]]]:
        return list, (list(self),)


def read_only(values: Array) -> Array:
    """Return a copy of ``values`` that cannot be changed."""
    array = np.array(values)
    array.flags.writeable = False
    return array
