"""The parameters that a forecast varies: how each is named, and the history at another value.

A name is a parameter's own, such as "lifetime", if only one source of the history has it. In a sum
it may start with the source's name or with its place, counted from 1: "decay.lifetime",
"2.lifetime". Every source also has "factor", the number that multiplies it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from distvis.errors import HeatingError
from distvis.parameters.declaration import Parameter, parameters_of
from distvis.sources.history import AnySource, History, Sum, Term

_FACTOR = Parameter(name="factor", amplitude=1)


@dataclass(frozen=True)
class Varied:
    """One parameter of one source in a history.

    Attributes
    ----------
    name : str
        What the user calls it.
    terms : tuple of Term
        All the sources of the history, with their factors.
    place : int
        The index of the source that has the parameter.
    declared : Parameter
        Its unit and its range.
    """

    name: str
    terms: tuple[Term, ...]
    place: int
    declared: Parameter

    @property
    def value(self) -> float:
        """The value in the history as it was given."""
        term = self.terms[self.place]
        if self.declared is _FACTOR:
            return term.factor
        return getattr(term.source, self.declared.name)

    @property
    def label(self) -> str:
        """The text for an axis of a plot, with the unit."""
        source, dot, _ = self.name.rpartition(".")
        if not dot:
            return self.declared.axis_label
        return f"{self.declared.axis_label} of source {source}"

    def history_at(self, value: float, alone: bool) -> History:
        """Return the history with this parameter at ``value``, or only its source if ``alone``."""
        factor, source = self.terms[self.place]
        if self.declared is _FACTOR:
            changed = Term(value, source)
        else:
            changed = Term(factor, source.clone(**{self.declared.name: value}))
        if alone:
            return Sum((changed,))
        return Sum((*self.terms[: self.place], changed, *self.terms[self.place + 1 :]))


def varied_parameters(terms: tuple[Term, ...], names: Iterable[str] | str | None) -> list[Varied]:
    """Find the parameters with these ``names``. None stands for those that have no default."""
    if names is None:
        names = _default_names(terms)
    elif isinstance(names, str):
        names = [names]
    found = [_find(terms, name) for name in names]
    if not found:
        raise HeatingError(f"a forecast needs a parameter; choose from {_choices(terms)}")

    seen: dict[tuple[int, str], str] = {}
    for varied in found:
        identity = varied.place, varied.declared.name
        if identity in seen:
            raise HeatingError(f"{seen[identity]!r} and {varied.name!r} are the same parameter")
        seen[identity] = varied.name
    return found


def _find(terms: tuple[Term, ...], name: str) -> Varied:
    if not isinstance(name, str):
        raise TypeError(f"a parameter is given by its name, not as {name!r:.60}")
    prefix, _, own_name = name.rpartition(".")
    places = [
        place
        for place, term in enumerate(terms)
        if not prefix or prefix.lower() in _names_of(term.source, place)
    ]
    owners = [place for place in places if own_name in parameters_of(terms[place].source)]
    if not owners and own_name == _FACTOR.name:
        owners = places
    if not owners:
        raise HeatingError(f"there is no parameter {name!r:.60}; choose from {_choices(terms)}")
    if len(owners) > 1:
        options = " or ".join(
            f"'{place + 1}.{own_name}' for {terms[place].source!r:.60}" for place in owners
        )
        raise HeatingError(f"{name!r} belongs to more than one source; write {options}")

    source = terms[owners[0]].source
    declared = parameters_of(source).get(own_name, _FACTOR)
    if declared is not _FACTOR and not _is_continuous(source, declared):
        raise HeatingError(
            f"{name} = {getattr(source, own_name)!r:.60} cannot vary smoothly, so it has no error; "
            f"choose from {_choices(terms)}"
        )
    return Varied(name, terms, owners[0], declared)


def _names_of(source: AnySource, place: int) -> set[str]:
    return {str(place + 1), type(source).__name__.lower(), source.shell_name}


def _is_continuous(source: AnySource, declared: Parameter) -> bool:
    return declared.kind is float and getattr(source, declared.name) is not None


def _shortest_name(terms: Sequence[Term], place: int, own_name: str) -> str:
    owners = [term for term in terms if own_name in parameters_of(term.source)]
    return own_name if len(owners) == 1 else f"{place + 1}.{own_name}"


def _choices(terms: Sequence[Term]) -> str:
    names = [
        _shortest_name(terms, place, name)
        for place, term in enumerate(terms)
        for name, declared in parameters_of(term.source).items()
        if _is_continuous(term.source, declared)
    ]
    names.append("factor" if len(terms) == 1 else "a source's factor, such as 1.factor")
    return ", ".join(names)


def _default_names(terms: Sequence[Term]) -> list[str]:
    """Of each source with a required parameter, take those and its amplitude.

    A source that needs no argument, such as ΛCDM's own heating, counts as a known background,
    unless there is no other.
    """
    required, amplitudes = [], []
    for place, term in enumerate(terms):
        amplitude = term.source.amplitude_parameter()
        chosen = [
            declared
            for declared in parameters_of(term.source).values()
            if _is_continuous(term.source, declared)
            and (declared.is_required or declared is amplitude)
        ]
        names = [_shortest_name(terms, place, declared.name) for declared in chosen]
        if any(declared.is_required for declared in chosen):
            required += names
        else:
            amplitudes += names
    if not required and not amplitudes and len(terms) == 1:
        return [_FACTOR.name]
    return required or amplitudes
