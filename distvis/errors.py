"""The exceptions and warnings of distvis."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class DistvisError(Exception):
    """Base of the errors that describe a problem with the input rather than a bug."""


class OutOfRangeError(DistvisError, ValueError):
    """A valid value lies outside what a table or the solver covers."""


class TooLargeError(OutOfRangeError):
    """A release is beyond the non-linear solver."""


class TableError(DistvisError):
    """The file of a table or a scan is missing, damaged, foreign or of a newer format."""


class NoiseFileError(DistvisError, ValueError):
    """A noise file cannot be used as given."""


class FetchError(DistvisError):
    """A published table could not be downloaded intact."""


class ConfigError(DistvisError, ValueError):
    """A pipeline configuration is invalid."""


class BuildError(DistvisError):
    """The pipeline could not produce a trustworthy table."""


class ScanError(DistvisError, ValueError):
    """A scan cannot be run, or cannot give what is asked of it."""


class HeatingError(DistvisError, ValueError):
    """A heating history or heating file cannot be used as given."""


class SourceError(HeatingError, TypeError):
    """The class of a source, or a function that was given, has a mistake in it."""


class GradientError(DistvisError, TypeError):
    """A value of JAX or PyTorch would lose its gradient."""


class DegenerateFitError(DistvisError, ValueError):
    """An experiment cannot tell some signals apart."""


class NoLikelihoodError(DistvisError, ValueError, TypeError):
    """Thresholds on μ and y were asked for what only a spectrometer's likelihood can give."""


class ConvergenceError(DistvisError, ArithmeticError):
    """The non-linear solver found no solution."""


class DistortionWarning(UserWarning):
    """A distortion was computed, but an assumption behind it is failing.

    Attributes
    ----------
    code : str
        The code of the result's caveat that it reports. It is empty for any other warning.
    """

    code: str = ""


_ALREADY_GIVEN: ContextVar[set[str] | None] = ContextVar("already_given", default=None)


@contextmanager
def each_warning_once(given: set[str]) -> Iterator[None]:
    """Within this block, leave out the warnings whose texts are in ``given``, and add the others.

    Python's own memory of warnings will not do for a long run, since it is erased whenever any
    library touches the filters.
    """
    token = _ALREADY_GIVEN.set(given)
    try:
        yield
    finally:
        _ALREADY_GIVEN.reset(token)


def pass_on(error: Exception) -> None:
    """Mark the ``error`` of a user's plain function, so that it reaches them with its own type."""
    vars(error)["_distvis_passes_on"] = True


def is_passed_on(error: Exception) -> bool:
    """Return whether an ``error`` was marked by ``pass_on``."""
    return "_distvis_passes_on" in vars(error)


def warn(message: str, code: str = "") -> None:
    """Warn at the user's own line. Python shows a text once, so it must hold no changing number."""
    given = _ALREADY_GIVEN.get()
    if given is not None and message in given:
        return
    frame, level = inspect.currentframe(), 1
    internal = ("distvis.", "contextlib")  # a warning may be given at the end of a with block
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith(internal):
        frame, level = frame.f_back, level + 1
    warning = DistortionWarning(message)
    warning.code = str(code)
    warnings.warn(warning, stacklevel=level)
    if given is not None:
        given.add(message)
