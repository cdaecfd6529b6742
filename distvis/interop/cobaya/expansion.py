"""Read the option ``expansion``, and make that expansion at each point of a Cobaya model."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from distvis import expansions
from distvis.cosmology import Cosmology, Expansion
from distvis.interop.cobaya.codes import BoltzmannCode
from distvis.interop.cobaya.model import GetParameter, Inputs, file_and_options, refusal
from distvis.interop.cobaya.settings import Settings
from distvis.solution.ranges import Z_FIRST
from distvis.specs.classes import require_arguments
from distvis.specs.solutions import ExpansionSpec, may_hold
from distvis.table.lookup import Table

_PROBED_Z = np.geomspace(1, Z_FIRST, 300) - 1  # where a change in a model's code is looked for


def expansion_spec(option: Any, table: Table) -> ExpansionSpec | None:
    """Return what the ``option`` called expansion says, or None for the standard expansion.

    It is a name, a name with its settings, or only the settings for the expansion of the ``table``.
    A file is given as the option ``heating_file`` is.
    """
    if not option:
        return None if table.expansion is None else ExpansionSpec(table=table)
    if isinstance(option, str | os.PathLike) or (isinstance(option, Mapping) and "path" in option):
        name, options = file_and_options("expansion", option, expansions.read)
        return ExpansionSpec(os.fspath(name), options, table=table)
    if isinstance(option, Mapping):
        named = [
            key for key, given in option.items() if given is None or isinstance(given, Mapping)
        ]
        if named and len(option) == 1:
            return ExpansionSpec(named[0], option[named[0]] or {}, table=table)
        if not named and table.expansion is not None:
            return ExpansionSpec("", option, table=table)
    raise refusal(
        "give expansion as one model with its settings, as in {early_dark_energy: {f_ede: f_ede, "
        f"z_c: 1e6}}}}, not as {option!r:.60}; only a table that was built for it needs no name"
    )


class ModelExpansion(Settings):
    """An expansion whose parameters may come from a Cobaya model.

    Parameters
    ----------
    spec : ExpansionSpec
        Its name and settings.
    table : Table
        The table in which solutions are looked up.
    inputs : Inputs
        The model's input parameters.

    Attributes
    ----------
    ranges : dict or None
        The (min, max) that the table has for some parameters, or None if it is for another model.
    """

    def __init__(self, spec: ExpansionSpec, table: Table, inputs: Inputs) -> None:
        # The settings of a file are the options of its reader, and are never sampled.
        super().__init__(spec.title, spec.owner, {} if spec.path else spec.arguments, inputs)
        self._spec = spec
        self.ranges = None
        if table.expansion is not None and may_hold(table, spec.owner):
            self.ranges = table.expansion.ranges

    @property
    def keys(self) -> list[str]:
        """The names of the expansion's own parameters."""
        return list(self._declared)

    def check(self, code: BoltzmannCode | None) -> None:
        """Stop the run if a parameter is missing or unclear, or if no point could be accepted.

        ``code`` is the model's CLASS or CAMB.
        """
        self._refuse_shared_names(code)
        require_arguments(self._name, self._class, [*self._values, *self.names])
        for key, declared in self._declared.items():
            low, high = (self.ranges or {}).get(key, (declared.min, declared.max))
            # The table accepts an edge that is off in its last digits.
            low, high = low - 1e-6 * abs(low), high + 1e-6 * abs(high)
            role, value = f"{key} of {self._name}", self._values.get(key)
            if key in self.names:
                self._inputs.require_overlap(self.names[key], role, low, high)
            elif isinstance(value, float) and not low <= value <= high:
                raise refusal(f"the table has {role} from {low:.5g} to {high:.5g}, not {value:g}")
        varied = [key for key, name in self.names.items() if name not in self._inputs.constants]
        unheld = [key for key in varied if not self._spec.name and key not in (self.ranges or {})]
        if unheld:
            raise refusal(f"the table has only one {unheld[0]}; to sample it, name the model")
        if not varied or not self._spec.name:
            # This runs the expansion's own checks. A table has no limits that depend on each other,
            # so what it refuses at one point of its ranges it refuses at all of them.
            self.fixed({key: (self.ranges or {})[key][0] for key in varied})

    def at_point(self, standard: Cosmology, get_parameter: GetParameter) -> tuple[Any, bytes]:
        """Return the expansion at the current point, or raise ``OutOfRangeError`` to reject it.

        The second result tells it from any other in the ``standard`` cosmology. The model itself
        will not do for that: it need not be hashable, and what its code reads may change.
        """
        values = {key: get_parameter(name) for key, name in self.names.items()}
        expansion = self._made(lambda **given: self._spec.expansion(given), self._values | values)
        numbers: list[Any] = list(values.values())
        if isinstance(expansion, expansions.Model) and self._spec.path is None:
            with np.errstate(all="ignore"):  # an overflow that matters is refused anyway
                numbers.append(expansion.factor_in(standard)(_PROBED_Z))
        return expansion, b"".join(np.asarray(part, float).tobytes() for part in numbers)

    def fixed(self, changes: Mapping[str, float]) -> Expansion | None:
        """Return the expansion with its fixed values. The ``changes`` must give all the others."""
        constants = self._inputs.constants
        values = {key: constants[name] for key, name in self.names.items() if name in constants}
        for key in self.names.keys() - values.keys() - changes.keys():
            raise refusal(
                f"the model varies {key} of {self._name}; give the mock its own, as in "
                f"mock: {{cosmology: {{{key}: ...}}}}"
            )
        return self._spec.expansion(self._values | values | dict(changes))
