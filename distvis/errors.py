"""The exceptions and warnings that distvis raises."""


class DistvisError(Exception):
    """Base of the errors that describe a problem with the input rather than a bug."""


class OutOfRangeError(DistvisError, ValueError):
    """A valid value lies outside what a table or the solver covers."""


class TableError(DistvisError):
    """A table file is missing, damaged, foreign or of a newer format."""


class FetchError(DistvisError):
    """A published table could not be downloaded intact."""


class ConfigError(DistvisError, ValueError):
    """A pipeline configuration is invalid."""


class BuildError(DistvisError):
    """The pipeline could not produce a trustworthy table."""


class HeatingError(DistvisError, ValueError):
    """A heating history or heating file cannot be used as given."""


class DistortionWarning(UserWarning):
    """A distortion was computed, but an assumption behind it is failing."""
