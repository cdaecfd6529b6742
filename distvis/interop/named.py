"""The built-in sources by name, for a command line or a sampler's input file."""

import inspect
from collections.abc import Collection

from distvis.errors import HeatingError
from distvis.heating.acoustic import AcousticDamping
from distvis.heating.history import Source
from distvis.heating.sources import AdiabaticCooling, Annihilation, Burst, Decay

TEXT_ARGUMENTS = ("wave",)  # all others are numbers
SOURCES: dict[str, type[Source]] = {
    "burst": Burst,
    "decay": Decay,
    "annihilation": Annihilation,
    "cooling": AdiabaticCooling,
    "acoustic": AcousticDamping,
}


def source_class(name: str, arguments: Collection[str]) -> type[Source]:
    """The source called ``name``, or by its class's name, if it takes these arguments."""
    classes = SOURCES | {source.__name__.lower(): source for source in SOURCES.values()}
    if (source := classes.get(name.lower())) is None:
        raise HeatingError(f"{name!r:.60} is no built-in source; there are {', '.join(SOURCES)}")
    parameters = inspect.signature(source).parameters
    for argument in arguments:
        if argument not in parameters:
            known = ", ".join(parameters) or "none"
            raise HeatingError(f"{name} has no parameter {argument!r:.60}; it has {known}")
    needed = [key for key, value in parameters.items() if value.default is value.empty]
    if missing := [key for key in needed if key not in arguments]:
        raise HeatingError(f"{name} needs {' and '.join(missing)}")
    return source
