"""The limit of one thread for each process that shares in a piece of work.

Otherwise N processes would run N² threads. Threads would also change the order of sums, and with
it the last digits of a result.
"""

# The numerical libraries read these when they are loaded, so they serve a process that is to start.
ONE_THREAD_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}


def use_one_thread() -> None:
    """Limit a process that runs already, such as a cluster's worker. This needs threadpoolctl."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
