"""The address of a parameter, by which forecasts and scans say what they vary.

The parameters belong to a row of *owners*, such as the sources of a sum. An address is a
parameter's own name, such as "lifetime". It may start with the owner's name or with its place,
counted from 1: "decay.lifetime", "2.lifetime". Every owner also has "factor", the number that
multiplies it. An owner is an object or its class, so an address can be read before either is made.

A parameter of the expansion has its own name too, or "expansion.f_ede" if that is not unique.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from distvis.errors import HeatingError
from distvis.parameters.declaration import Parameter, parameters_of

FACTOR = Parameter(name="factor", amplitude=1)
# Names for a sum of built-in sources. In an address, such a name stands for any of them.
SUMS = {"lcdm": ("acoustic", "cooling")}
EXPANSION = "expansion"  # the owner's name in the address of an expansion's parameter


class Address(NamedTuple):
    """One parameter of one owner.

    Attributes
    ----------
    text : str
        The address as the user wrote it.
    place : int
        The index of the owner, counted from 0.
    declared : Parameter
        The parameter's name, unit and range.
    """

    text: str
    place: int
    declared: Parameter

    @property
    def is_factor(self) -> bool:
        """Whether this is the factor on the owner, which may have a parameter of that name too."""
        return self.declared is FACTOR

    @property
    def label(self) -> str:
        """The text for an axis of a plot, with the unit."""
        owner, _ = split_address(self.text)
        label = self.declared.axis_label
        return f"{label} of source {owner}" if owner else label


def split_address(text: str) -> tuple[str, str]:
    """Return the owner that an address names, which may be empty, and the parameter's own name."""
    if not isinstance(text, str):
        raise TypeError(f"a parameter is given by its name, not as {text!r:.60}")
    owner, _, own_name = text.rpartition(".")
    return owner, own_name


def find_address(text: str, owners: Sequence[object], takes_first: bool = False) -> Address | None:
    """Return the parameter that ``text`` stands for among some ``owners``, or None.

    An address that fits several is an error. With ``takes_first``, a parameter's own name alone
    belongs to the first owner that declares it.
    """
    prefix, own_name = split_address(text)
    places = [
        place
        for place, owner in enumerate(owners)
        if not prefix or prefix.lower() in _names_of(owner, place)
    ]
    found = [
        Address(text, place, parameters_of(owners[place])[own_name])
        for place in places
        if own_name in parameters_of(owners[place])
    ]
    if found and takes_first and not prefix:
        return found[0]
    if not found and own_name == FACTOR.name:
        found = [Address(text, place, FACTOR) for place in places]
    if len(found) > 1:
        options = " or ".join(
            f"'{place + 1}.{own_name}' for {_described(owners[place])}" for _, place, _ in found
        )
        raise HeatingError(f"{text!r} belongs to more than one source; write {options}")
    return found[0] if found else None


def find_in_expansion(
    text: str, expansion: object, sources: Sequence[object], cosmological: Collection[str]
) -> Parameter | None:
    """Return the parameter of an ``expansion``, or of its class, that ``text`` stands for, or None.

    A name alone is an error if the ``sources`` have it too, or the ``cosmological`` parameters.
    """
    prefix, own_name = split_address(text)
    declared = parameters_of(expansion).get(own_name)
    if declared is None or prefix.lower() not in ("", EXPANSION):
        return None
    if prefix:
        return declared
    rival = find_address(text, sources, takes_first=True)
    if rival is None and own_name not in cosmological:
        return declared
    other = "rename that parameter to vary the cosmology's"
    if rival is not None:
        other = f"'{rival.place + 1}.{own_name}' for {_described(sources[rival.place])}"
    raise HeatingError(
        f"{text!r} is not only the expansion's; write '{EXPANSION}.{own_name}', or {other}"
    )


def shortest_address(owners: Sequence[object], place: int, own_name: str) -> str:
    """Return the parameter's ``own_name``, with its ``place`` in front if other owners have it."""
    sharing = [owner for owner in owners if own_name in parameters_of(owner)]
    return own_name if len(sharing) == 1 else f"{place + 1}.{own_name}"


def order_of(owners: Sequence[object]) -> str:
    """Return the end of a message that gives each owner's place, or nothing if there is one."""
    places = [f"{place} {_class_of(owner).__name__}" for place, owner in enumerate(owners, 1)]
    return f"; the sources count as {', '.join(places)}" if len(owners) > 1 else ""


def require_distinct(addresses: Iterable[Address]) -> None:
    """Raise if two ``addresses`` stand for the same parameter."""
    seen: dict[tuple[int, str], str] = {}
    for text, place, declared in addresses:
        identity = place, declared.name
        if identity in seen:
            raise HeatingError(f"{seen[identity]!r} and {text!r} are the same parameter")
        seen[identity] = text


def _names_of(owner: object, place: int) -> set[str]:
    shell_name = getattr(owner, "shell_name", "")
    sums = [name for name, parts in SUMS.items() if shell_name in parts]
    return {str(place + 1), _class_of(owner).__name__.lower(), shell_name, *sums}


def _class_of(owner: object) -> type:
    return owner if isinstance(owner, type) else type(owner)


def _described(owner: object) -> str:
    return owner.__name__ if isinstance(owner, type) else f"{owner!r:.60}"
