"""Decide where each cosmological parameter comes from in a Cobaya model, and solve for it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from distvis.cosmology import PLANCK18, Cosmology, Expansion
from distvis.errors import OutOfRangeError
from distvis.expansion_models.tabulated import TabulatedExpansion
from distvis.interop.cobaya.codes import BoltzmannCode
from distvis.interop.cobaya.expansion import ModelExpansion
from distvis.interop.cobaya.model import LOG, GetParameter, Inputs, Notices, as_number, refusal
from distvis.interop.cobaya.names import RELATED_QUANTITY, SAME_QUANTITY
from distvis.numerics.arrays import Array
from distvis.numerics.recent import Recent
from distvis.solution.ranges import SOLVABLE, Z_MAX, require_cosmology
from distvis.solution.visibility import Visibility
from distvis.solvers.direct import solve
from distvis.sources.universe import Universe
from distvis.specs.solutions import looked_up_or_solved, needs_no_table, require_fixed_in_table
from distvis.table.lookup import Table

_KEYS = (*SAME_QUANTITY, "h")
_H_RANGE = (0.0, 5.0)
# Two values are the same if they differ by less than this share. It covers the codes' conventions,
# such as N_eff = 3.044 or 3.046, and for helium their tables of nucleosynthesis.
_AGREEMENT = dict.fromkeys(_KEYS, 1e-3) | {"Y_p": 1e-2, "T_cmb": 2e-4}
_CACHED_SOLUTIONS = 4
# If an expansion changes H by more than this share at these redshifts, the anisotropies notice.
_NOTICED, _ANISOTROPY_Z = 1e-3, np.geomspace(1e3, 1e5, 21)
_THERMALIZATION_Z = np.geomspace(1e5, Z_MAX, 100)


def read_cosmology(
    option: Any, more_keys: Sequence[str] = ()
) -> tuple[dict[str, float], dict[str, str]]:
    """Split the ``option`` called cosmology into its numbers and its names of Cobaya parameters.

    Besides the cosmological parameters, it may have ``more_keys``, whose values may have a unit.
    """
    keys = [*_KEYS, *more_keys]
    if not isinstance(option or {}, Mapping):
        raise refusal(f"give cosmology as in {{omega_b: ombh2}}, not as {option!r:.60}")
    numbers, names = {}, {}
    for key, given in (option or {}).items():
        if key not in keys:
            raise refusal(f"cosmology has no {key}, only {', '.join(keys)}")
        value = as_number(given)
        if isinstance(value, str) and key in _KEYS:
            names[key] = value
        elif value is not None:
            numbers[key] = value
    if names.get("h") == "H0":
        raise refusal(
            "h is H0 / 100, not H0. With CLASS or CAMB, leave h out of cosmology; otherwise add "
            "the parameter h: 'lambda H0: H0 / 100', and give cosmology: {h: h}"
        )
    return numbers, names


class ModelCosmology:
    """The cosmology at each point of a model.

    Parameters
    ----------
    option : mapping or None
        The theory's option ``cosmology``.
    table : Table
        The table in which solutions are looked up.
    inputs : Inputs
        The model's input parameters.
    code : BoltzmannCode or None
        The model's CLASS or CAMB.
    expansion : ModelExpansion or None
        The expansion, unless it is the standard one or that of the code.
    """

    def __init__(
        self,
        option: Any,
        table: Table,
        inputs: Inputs,
        code: BoltzmannCode | None,
        expansion: ModelExpansion | None,
    ) -> None:
        self._numbers, self._names = read_cosmology(option)
        self._table, self._inputs, self._code = table, inputs, code
        self._expansion, self._notices = expansion, Notices()
        # With a code, the pairs (distvis's parameter, Cobaya's) that must agree with its value
        self._to_compare: list[tuple[str, str]] = []
        self._solutions = Recent(_CACHED_SOLUTIONS)

    @property
    def parameter_names(self) -> list[str]:
        """The Cobaya parameters that are read at each point."""
        of_expansion = self._expansion.names.values() if self._expansion else ()
        return [*self._names.values(), *(name for _, name in self._to_compare), *of_expansion]

    def check(self) -> None:
        """Stop the run if a parameter would be ignored, or if no point could be accepted.

        Call this once Cobaya has shared out the parameters.
        """
        self._require_covered_numbers()
        if self._expansion is not None:
            self._check_expansion(self._expansion)
        if self._code is None:
            self._refuse_unused_parameters()
            ranges = self._ranges() | {"h": _H_RANGE}
            for key, name in self._names.items():
                low, high = ranges[key]
                rounding = 1e-6  # the table accepts an edge that is off in its last digits
                self._inputs.require_overlap(name, key, low * (1 - rounding), high * (1 + rounding))
        else:
            self._to_compare = self._pairs_to_compare(self._code)

    def solution(self, get_parameter: GetParameter) -> Visibility:
        """Return the solution at the current point, or raise ``OutOfRangeError`` to reject it."""
        if self._code is not None:
            return self._solution(self._cosmology_of(self._code, get_parameter), get_parameter)
        values = {key: get_parameter(name) for key, name in self._names.items()}
        try:
            cosmology = PLANCK18.clone(**self._table.fixed | self._numbers | values)
        except ValueError as error:
            if any(math.isnan(value) for value in values.values()):
                raise
            raise OutOfRangeError(str(error)) from None  # unphysical, and so outside the table too
        return self._solution(cosmology, get_parameter)

    def fixed_solution(self, changes: Mapping[str, float]) -> Visibility:
        """Return the solution for the values that the option fixes, and Planck's for the rest.

        The ``changes`` replace any of those values, or those of the expansion.
        """
        values = self._table.fixed | self._numbers
        for key, name in self._names.items():
            is_same_quantity = name not in RELATED_QUANTITY.get(key, ())
            if name in self._inputs.constants and is_same_quantity:
                values[key] = self._inputs.constants[name]
        values |= {key: value for key, value in changes.items() if key in _KEYS}
        if self._expansion is None:
            return self._table.at(PLANCK18.clone(**values))
        own = {key: value for key, value in changes.items() if key not in _KEYS}
        cosmology = PLANCK18.clone(**values, expansion=self._expansion.fixed(own))
        return looked_up_or_solved(self._table, cosmology)[0]

    @property
    def _solves_all(self) -> bool:
        return self._expansion is not None and self._expansion.ranges is None

    def _ranges(self) -> dict[str, tuple[float, float]]:
        """The ranges of the five parameters, outside which a point is rejected."""
        if self._solves_all:
            return {key: (SOLVABLE[key].low, SOLVABLE[key].high) for key in SAME_QUANTITY}
        return {key: self._table.ranges[key] for key in SAME_QUANTITY}

    def _require_covered_numbers(self) -> None:
        """A fixed value outside the ranges is a fault, and not a point to reject at every step."""
        supplied = list(SAME_QUANTITY) if self._code is not None else list(self._names)
        stand_ins = {key: low for key, (low, _) in self._ranges().items() if key in supplied}
        cosmology = PLANCK18.clone(**self._table.fixed | stand_ins | self._numbers)
        if self._solves_all:
            require_cosmology(cosmology, SOLVABLE, "the solver", "it is tested only inside it")
        else:
            require_fixed_in_table(self._table, cosmology)

    def _check_expansion(self, expansion: ModelExpansion) -> None:
        expansion.check(self._code)
        fixed = None if expansion.keys else expansion.fixed({})
        if isinstance(fixed, TabulatedExpansion):
            names = dict(self._names)
            if self._code is not None:
                known = SAME_QUANTITY | {"h": ("h", "H0")}
                names = {
                    key: name
                    for key in known
                    for name in (*known[key], *RELATED_QUANTITY.get(key, ()))
                    if name in self._code.parameters and self._inputs.varies(name)
                }
            fixed.warn_if_varied([key for key, name in names.items() if self._inputs.varies(name)])

    def _refuse_unused_parameters(self) -> None:
        for key, same_names in SAME_QUANTITY.items():
            if key in self._numbers or key in self._names:
                continue
            for name in same_names:
                if name in self._inputs:
                    raise refusal(
                        f"the model sets {name}, which distvis would ignore; give it, as in "
                        f"cosmology: {{{key}: {name}}}"
                    )
                if name in self._inputs.derived or name in self._inputs.computed:
                    LOG.warning(
                        f"distvis does not use the model's derived parameter {name}; if another "
                        f"theory works it out, give it as in cosmology: {{{key}: {name}}}"
                    )
            for name in RELATED_QUANTITY[key]:
                if name in self._inputs:
                    raise refusal(
                        f"the model sets {name}, and has neither CLASS nor CAMB to work out {key}; "
                        f"define a parameter with its value, and give that as in "
                        f"cosmology: {{{key}: {key}}}"
                    )

    def _pairs_to_compare(self, code: BoltzmannCode) -> list[tuple[str, str]]:
        """The code's values are used, so a parameter that it does not see must agree with them."""
        pairs = list(self._names.items())
        for key, same_names in SAME_QUANTITY.items():
            if key not in self._numbers and key not in self._names:
                pairs += [(key, name) for name in same_names if name in self._inputs]

        to_compare = []
        for key, name in pairs:
            is_from_code = name not in self._inputs and code.provides(name)
            if is_from_code or code.takes(name):
                continue
            moves_code = any(self._inputs.vary_together(name, taken) for taken in code.parameters)
            if self._inputs.varies(name) and not moves_code:
                raise refusal(
                    f"the model varies {name}, but {code.name} does not get it, and would keep its "
                    f"own {key}; {_advice(key, name, code)}"
                )
            if key in self._names or not moves_code:
                to_compare.append((key, name))
        return to_compare

    def _cosmology_of(self, code: BoltzmannCode, get_parameter: GetParameter) -> Cosmology:
        cosmology = code.cosmology()
        for key, name in self._to_compare:
            value, of_code = get_parameter(name), getattr(cosmology, key)
            if not _agree(key, value, of_code):
                raise refusal(
                    f"the model has {name} = {value:g}, but {code.name} has {key} = {of_code:g}; "
                    f"{_advice(key, name, code)}"
                )
        for key, value in self._numbers.items():
            of_code = getattr(cosmology, key)
            if not _agree(key, value, of_code):
                self._notices.warn(
                    f"cosmology fixes {key} = {value:g} for distvis, while {code.name} has "
                    f"{of_code:g}; to follow {code.name}, leave {key} out of cosmology"
                )
        as_in_table = {
            key: value
            for key, value in self._table.fixed.items()
            if _agree(key, value, getattr(cosmology, key))
        }
        return cosmology.clone(**as_in_table | self._numbers)

    def _solution(self, cosmology: Cosmology, get_parameter: GetParameter) -> Visibility:
        if self._expansion is None:
            return self._solutions.get(cosmology, self._new_solution, cosmology)
        expansion, key = self._expansion.at_point(cosmology, get_parameter)
        return self._solutions.get((cosmology, key), self._with_expansion, cosmology, expansion)

    def _with_expansion(self, standard: Cosmology, expansion: Expansion) -> Visibility:
        assert self._expansion is not None
        if needs_no_table(expansion) and self._expansion.ranges is not None:
            # A point outside the model's table is rejected, as one outside the standard table is.
            # A code's value for a parameter that the table fixes is solved for, in both cases.
            fixed = {} if self._code is None else self._table.fixed
            own = {key: getattr(expansion, key) for key in self._expansion.ranges}
            self._table.at(standard.clone(**fixed, h=None, expansion=None), **own)
        vis, why_solved = looked_up_or_solved(self._table, standard.clone(expansion=expansion))
        if why_solved:
            self._notices.warn(f"points are solved directly, which is slower, since {why_solved}")
        if self._code is not None:
            self._compare_rates(self._code, standard, vis)
        return vis

    def _compare_rates(self, code: BoltzmannCode, of_code: Cosmology, vis: Visibility) -> None:
        """The expansion multiplies the standard H, so what the code adds to that is left out.

        Heavy neutrinos add a little, long after thermalization, and must not stop a chain.
        """
        theirs, usual = Universe.of(of_code), Universe.of(of_code.clone(expansion=None))
        if _difference(theirs, usual, _THERMALIZATION_Z) > _NOTICED:
            raise refusal(
                f"{code.name} has another expansion history of its own, and distvis takes only "
                "one; leave out expansion and its table, and distvis follows the code's H"
            )
        change = _difference(vis.background, theirs, _ANISOTROPY_Z)
        if change > _NOTICED:
            kept = "the standard H" if of_code.expansion is None else "an H of its own"
            self._notices.warn(
                f"the expansion multiplies the standard H only for distvis: {code.name} keeps "
                f"{kept}, and so do its spectra; the two differ by {100 * change:.2g}% between "
                "z = 1e3 and 1e5"
            )

    def _new_solution(self, cosmology: Cosmology) -> Visibility:
        fixed = self._table.fixed
        differing = [key for key, value in fixed.items() if getattr(cosmology, key) != value]
        if self._code is not None and differing:
            self._notices.warn(
                f"the table has only {differing[0]} = {fixed[differing[0]]:g}, and "
                f"{self._code.name} has another value, so each point is solved directly, which is "
                "slower"
            )
        elif cosmology.expansion is None:
            return self._table.at(cosmology)
        return solve(cosmology, physics=self._table.physics)


def _agree(key: str, first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_AGREEMENT[key])


def _difference(first: Universe, second: Universe, z: Array) -> float:
    """The largest relative difference between two expansion rates."""
    return float(np.abs(first.hubble(z) / second.hubble(z) - 1).max())


def _advice(key: str, name: str, code: BoltzmannCode) -> str:
    return (
        f"set {code.own_names[key]} in place of {name}, and leave {key} out of cosmology: "
        f"distvis then takes it from {code.name}"
    )
