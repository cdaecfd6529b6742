"""The list and the array that an experiment hands out. Changing one is an error with advice."""

from typing import Any, NoReturn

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


class ReadOnlyArray(np.ndarray):
    """An array whose refusal to be changed names ``clone``. A copy of it can be changed."""

    def __setitem__(self, key: Any, value: Any) -> None:
        _require_writeable(self)
        super().__setitem__(key, value)

    def fill(self, value: Any) -> None:
        _require_writeable(self)
        super().fill(value)

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **keywords: Any) -> Any:
        """Do arithmetic on ordinary arrays. An operation in place, such as *=, has an ``out``."""
        if "out" in keywords:
            for target in keywords["out"]:
                _require_writeable(target)
            keywords["out"] = tuple(_ordinary(target) for target in keywords["out"])
        return getattr(ufunc, method)(*(_ordinary(value) for value in inputs), **keywords)

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray))


def read_only(values: Array) -> Array:
    """Return a copy of ``values`` that cannot be changed."""
    array = np.array(values).view(ReadOnlyArray)
    array.flags.writeable = False
    return array


def _require_writeable(array: object) -> None:
    if isinstance(array, ReadOnlyArray) and not array.flags.writeable:
        raise ValueError(ADVICE)


def _ordinary(value: object) -> object:
    return value.view(np.ndarray) if isinstance(value, ReadOnlyArray) else value
