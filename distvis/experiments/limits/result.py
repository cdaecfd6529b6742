"""An upper limit, and how far it can be trusted."""

from typing import Literal, Self, TypeAlias

Status: TypeAlias = Literal["linear", "nonlinear", "unreliable", "none"]
STATUSES: tuple[Status, ...] = ("linear", "nonlinear", "unreliable", "none")
EXCLUDING_STATUSES: tuple[Status, ...] = ("linear", "nonlinear")


class Limit(float):
    """The largest factor on a signal that an experiment allows. It is a float.

    Attributes
    ----------
    status : {"linear", "nonlinear", "unreliable", "none"}
        "linear" and "nonlinear" are limits, from linear theory and from the full equation.
        "unreliable" lies outside what distvis can compute: the number is only what linear theory
        says, and is not to be quoted. "none" means that nothing which could exist is excluded: the
        number is infinite, or above what is possible, as for a fraction above 1.
    reason : str
        Why the status is "unreliable" or "none". It is empty for a limit.
    parameter : str or None
        The name of the amplitude, if the signal is a single source that has one.
    value : float or None
        The limit as a value of that parameter, such as the fraction of a decay.
    parameter_unit : str
        The unit of that value.
    linear : bool
        False if the number comes from the full equation.
    notes : tuple of str
        What the limit leaves out or assumes. They include the reason.
    codes : frozenset of str
        A short name for the matter of each note, such as "heat_too_late", for a program to test.
    doubt : str or None
        Why the model as it was given cannot be called allowed, even if the limit does not exclude
        it. It is empty if there is no such cause, and None if that is not known.
    """

    status: Status = "linear"
    reason: str = ""
    parameter: str | None = None
    value: float | None = None
    parameter_unit: str = ""  # not ``unit``, by which a limit would pass for an astropy quantity
    linear: bool = True
    notes: tuple[str, ...] = ()
    codes: frozenset[str] = frozenset()
    doubt: str | None = None

    def __new__(cls, factor: float, **attributes: object) -> Self:
        limit = super().__new__(cls, factor)
        vars(limit).update(attributes)
        return limit

    def __repr__(self) -> str:
        numbers = f"factor = {self:.4g}"
        if self.parameter is not None:
            value = f"{self.amplitude:.4g} {self.parameter_unit}".strip()
            numbers = f"{self.parameter} = {value}, {numbers}"
        return f"<Limit: {numbers}, status = {self.status!r}>"

    def __str__(self) -> str:
        return repr(float(self))  # as for any float, so that printed numbers stay numbers

    @property
    def excludes(self) -> bool:
        """Whether there is a limit, above which amplitudes may be drawn or quoted as excluded.

        It does not say that the model as given is excluded. ``Experiment.verdict`` says that.
        """
        return self.status in EXCLUDING_STATUSES

    @property
    def amplitude(self) -> float:
        """The ``value`` if there is one, and otherwise the factor."""
        return float(self) if self.value is None else self.value

    @property
    def mixing(self) -> float:
        """The limit on a dark photon's ε."""
        return self._value_of("mixing", "DarkPhoton")

    @property
    def coupling(self) -> float:
        """The limit on an axion's coupling, in 1/GeV."""
        return self._value_of("coupling", "Axion")

    def _value_of(self, name: str, source: str) -> float:
        if self.parameter != name or self.value is None:
            raise AttributeError(f"only the limit on a single {source} has a {name}")
        return self.value
