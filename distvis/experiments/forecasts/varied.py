"""The parameters that a forecast varies: which may be chosen, and which are by default."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from distvis.errors import HeatingError
from distvis.parameters.addresses import (
    FACTOR,
    Address,
    find_address,
    order_of,
    require_distinct,
    shortest_address,
)
from distvis.parameters.declaration import Parameter, parameters_of
from distvis.parameters.rebuilding import given_values
from distvis.sources.addressing import owners_in, value_at, with_values
from distvis.sources.history import AnySource, History, Sum, Term, terms_of


@dataclass(frozen=True)
class Varied:
    """The parameter at an ``address`` among the ``terms`` of a history."""

    address: Address
    terms: tuple[Term, ...]

    @property
    def name(self) -> str:
        """What the user calls it."""
        return self.address.text

    @property
    def declared(self) -> Parameter:
        """Its unit and its range."""
        return self.address.declared

    @property
    def value(self) -> float:
        """The value in the history as it was given."""
        return _argument_at(Sum(self.terms), self.address)

    def history_at(self, value: float, alone: bool) -> History:
        """Return the history with this parameter at ``value``, or only its source if ``alone``."""
        history = with_values(Sum(self.terms), [(self.address, value)])
        return Sum((terms_of(history)[self.address.place],)) if alone else history


def varied_parameters(terms: tuple[Term, ...], names: Iterable[str] | str | None) -> list[Varied]:
    """Find the parameters with these ``names``. None stands for those that have no default."""
    sources = owners_in(Sum(terms))
    if names is None:
        names = _default_names(sources)
    elif isinstance(names, str):
        names = [names]
    addresses = [_find(sources, name) for name in names]
    if not addresses:
        raise HeatingError(f"a forecast needs a parameter; choose from {_choices(sources)}")
    require_distinct(addresses)
    # A derived value that is varied itself must stay fixed while the others vary.
    derived = [one for one in addresses if one.declared.name in given_values(sources[one.place])]
    if derived:
        values = [(address, _argument_at(Sum(terms), address)) for address in derived]
        terms = terms_of(with_values(Sum(terms), values))
    return [Varied(address, terms) for address in addresses]


def _argument_at(history: History, address: Address) -> float:
    """The argument that gives the source its present value, which ``__post_init__`` may rescale."""
    value = value_at(history, address)
    given = given_values(owners_in(history)[address.place]).get(address.declared.name)
    if given is None or value_at(with_values(history, [(address, value)]), address) == value:
        return value
    return given


def _find(sources: Sequence[AnySource], name: str) -> Address:
    address = find_address(name, sources)
    if address is None:
        raise HeatingError(f"there is no parameter {name!r:.60}; choose from {_choices(sources)}")
    source, declared = sources[address.place], address.declared
    if not (address.is_factor or _is_continuous(source, declared)):
        raise HeatingError(
            f"{name} = {getattr(source, declared.name)!r:.60} cannot vary smoothly, so it has no "
            f"error; choose from {_choices(sources)}"
        )
    return address


def _is_continuous(source: AnySource, declared: Parameter) -> bool:
    return declared.kind is float and getattr(source, declared.name) is not None


def _choices(sources: Sequence[AnySource]) -> str:
    names = [
        shortest_address(sources, place, name)
        for place, source in enumerate(sources)
        for name, declared in parameters_of(source).items()
        if _is_continuous(source, declared)
    ]
    names.append("factor" if len(sources) == 1 else "a source's factor, such as 1.factor")
    return ", ".join(names) + order_of(sources)


def _default_names(sources: Sequence[AnySource]) -> list[str]:
    """Of each source with a required parameter, take those and its amplitude.

    A source that needs no argument, such as ΛCDM's own heating, counts as a known background,
    unless there is no other.
    """
    required, amplitudes = [], []
    for place, source in enumerate(sources):
        amplitude = source.amplitude_parameter()
        chosen = [
            declared
            for declared in parameters_of(source).values()
            if _is_continuous(source, declared) and (declared.is_required or declared is amplitude)
        ]
        names = [shortest_address(sources, place, declared.name) for declared in chosen]
        if any(declared.is_required for declared in chosen):
            required += names
        else:
            amplitudes += names
    if not required and not amplitudes and len(sources) == 1:
        return [FACTOR.name]
    return required or amplitudes
