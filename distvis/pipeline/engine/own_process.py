"""Keep a user's code out of a dask worker, which outlives the run and serves others too."""

import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from typing import Any

from distvis.processes.pool import WorkerPool

_ONE_AT_A_TIME = threading.Lock()
_children: dict[str, WorkerPool] = {}  # at most one


def in_own_process(key: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Return ``function(*arguments)`` from a child process that serves the calls of one ``key``.

    So no module, working folder or cache of an earlier key is left for it to find.
    """
    with _ONE_AT_A_TIME:
        if key not in _children:
            _end_child()
            _children[key] = WorkerPool(1)
        try:
            return _children[key].submit(function, *arguments).result()
        except BrokenExecutor:
            _end_child()
            raise


def _end_child() -> None:
    while _children:
        _children.popitem()[1].shutdown()
