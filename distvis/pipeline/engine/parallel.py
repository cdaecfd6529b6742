"""Map a function over numbers with dask, in the local pool or on a distributed scheduler."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from dask.callbacks import Callback

from distvis.processes.pool import WorkerPool
from distvis.processes.threads import use_one_thread

_PATIENCE = 120  # seconds without a worker before a distributed shard gives up


def map_with_dask(
    function: Callable[[int], Any],
    numbers: Sequence[int],
    processes: int,
    scheduler: str | None,
    after_each: Callable[[], None],
) -> list[Any]:
    """Return ``function`` of each number. A lost process or cluster raises OSError or RuntimeError.

    Parameters
    ----------
    function : callable
        The work for one number. It must pickle, and runs with one thread.
    numbers : sequence of int
        The numbers, in the order of the results.
    processes : int
        The most local processes to use, if there is no scheduler.
    scheduler : str or None
        The address of a dask.distributed scheduler.
    after_each : callable
        Called in this process once for each result, to report progress.
    """
    with dask_mapper(min(processes, len(numbers)), scheduler) as mapped:
        return mapped(function, numbers, after_each)


@contextmanager
def dask_mapper(processes: int, scheduler: str | None) -> Iterator[Callable[..., list[Any]]]:
    """Yield a function like ``map_with_dask``, for a job that calls it many times.

    It takes the function, its arguments and ``after_each``. The local ``processes`` start with the
    first call, and serve all the later ones.
    """
    pools: list[WorkerPool] = []

    def mapped(
        function: Callable[[Any], Any], arguments: Sequence[Any], after_each: Callable[[], None]
    ) -> list[Any]:
        if scheduler is not None:
            return _map_on_scheduler(function, arguments, scheduler, after_each)
        tasks = [dask.delayed(_in_one_thread)(function, argument) for argument in arguments]
        with Callback(posttask=lambda *_: after_each()):
            if processes == 1:
                return list(dask.compute(*tasks, scheduler="synchronous"))
            if not pools:
                pools.append(cleanup.enter_context(WorkerPool(processes)))
            with dask.config.set(num_workers=processes):
                return list(dask.compute(*tasks, scheduler=pools[0], chunksize=1))

    with ExitStack() as cleanup:
        yield mapped


def _map_on_scheduler(
    function: Callable[[Any], Any],
    arguments: Sequence[Any],
    address: str,
    after_each: Callable[[], None],
) -> list[Any]:
    from distributed.client import ClosedClientError, FutureCancelledError
    from distributed.comm import CommClosedError

    try:
        return _map_on_cluster(function, arguments, address, after_each)
    except (ClosedClientError, FutureCancelledError, CommClosedError, _Lost) as error:
        raise OSError(
            f"the dask scheduler {address} was lost; start it, and build again to resume"
        ) from error


def _map_on_cluster(
    function: Callable[[int], Any],
    numbers: Sequence[int],
    address: str,
    after_each: Callable[[], None],
) -> list[Any]:
    from distributed import Client, KilledWorker

    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(f"cannot reach execution.scheduler, {address}: {error}") from error
    with client:
        futures = [
            client.submit(_in_one_thread, function, number, pure=False) for number in numbers
        ]
        results: list[Any] = []
        last_worker_seen = time.monotonic()
        while len(results) < len(futures):
            try:
                results.append(futures[len(results)].result(timeout=2))
                after_each()
            except KilledWorker as error:
                raise RuntimeError(f"workers keep dying on it: {error}") from error
            except TimeoutError:
                if client.status != "running":
                    raise _Lost from None
                if _has_workers(client):
                    last_worker_seen = time.monotonic()
                elif time.monotonic() - last_worker_seen > _PATIENCE:
                    raise OSError(f"the scheduler {address} has no workers") from None
        return results


class _Lost(Exception):
    """The connection to the scheduler is gone."""


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except (OSError, AttributeError) as error:  # a client that has given up has no scheduler
        raise _Lost from error


def _in_one_thread(function: Callable[[int], Any], number: int) -> Any:
    use_one_thread()
    return function(number)
