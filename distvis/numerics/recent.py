"""A small cache that belongs to one object, and is freed with it."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")


class Recent:
    """Keeps the ``size`` values that were used last. A pickle or a copy of it is empty.

    A key must fix its value for good, so it is never a user's function or source.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: OrderedDict[Hashable, Any] = OrderedDict()

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Recent, (self._size,)

    def get(self, key: Hashable, make: Callable[..., Value], *arguments: Any) -> Value:
        """Return the value of ``key``, which is ``make(*arguments)`` unless it was kept."""
        try:
            self._values.move_to_end(key)
            return self._values[key]
        except KeyError:
            pass
        value = self._values[key] = make(*arguments)
        if len(self._values) > self._size:
            self._values.popitem(last=False)
        return value
