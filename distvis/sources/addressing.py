"""Read and change the parameters of a history by their addresses (``parameters/addresses.py``)."""

from collections.abc import Iterable, Sequence
from typing import Any

from distvis.parameters.addresses import Address
from distvis.parameters.declaration import parameters_of
from distvis.sources.history import AnySource, History, Sum, Term, terms_of


def owners_in(history: History) -> list[AnySource]:
    """Return the sources of a ``history``, in the order in which addresses count them."""
    return [term.source for term in terms_of(history)]


def value_at(history: History, address: Address) -> Any:
    """Return the value that a ``history`` has at an ``address``."""
    factor, source = terms_of(history)[address.place]
    return factor if address.is_factor else getattr(source, address.declared.name)


def with_values(history: History, changes: Sequence[tuple[Address, Any]]) -> History:
    """Return a ``history`` with a new value at each address in ``changes``."""
    terms = tuple(
        _changed(term, (change for change in changes if change[0].place == place))
        for place, term in enumerate(terms_of(history))
    )
    if isinstance(history, Sum) or terms[0].factor != 1:
        return Sum(terms)
    return terms[0].source


def _changed(term: Term, changes: Iterable[tuple[Address, Any]]) -> Term:
    """All values change at once, since a source may check one against another."""
    factor, arguments = term.factor, {}
    for address, value in changes:
        if address.is_factor:
            factor = value
        else:
            arguments[address.declared.name] = value
    return Term(factor, term.source.clone(**arguments))


def has_amplitude(history: History) -> bool:
    """Return whether a factor on a ``history`` gives another model of the same kind.

    That holds for a source with an amplitude, for a table or a function, which declares no
    parameter, and for any sum of these. It fails for a cross-section that saturates.
    """
    for source in owners_in(history):
        declared = parameters_of(source).values()
        if declared and not any(parameter.amplitude for parameter in declared):
            return False
    return True
