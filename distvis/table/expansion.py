"""The expansion history that a table was built for, which it holds without the model's code."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from distvis.cosmology import MEANINGS, Cosmology, ExpansionModel
from distvis.errors import DistvisError, OutOfRangeError
from distvis.numerics.arrays import Array
from distvis.parameters.quantities import number
from distvis.solution.fields import EXPANSION_FIELDS, EXPANSION_SQUARED
from distvis.solution.ranges import ROUNDING, Range, require_cosmology
from distvis.table.contents import TableContents
from distvis.table.dark_energy import factor_with_h

WAY_ON = "use distvis.solve or a wider table"
WAY_TO_TEMPERATURES = (
    "with an expansion it cannot be rescaled, so give cosmology.T_cmb a min and a max that cover "
    "it in the table's config and build again, or use distvis.solve with the model itself"
)
# A model's factor may differ from the table's by this many times the build's tolerance.
_SAME_FACTOR = 3


class KeywordError(DistvisError, TypeError):
    """The keywords of ``Table.at`` are not those of the table's expansion."""


class TableExpansion:
    """What a table records of its expansion history.

    Attributes
    ----------
    model : str
        The model's name in the config, such as "early_dark_energy" or "models.py:Kination".
    hash : str
        The SHA-256 of the model's files.
    ranges : dict
        The (min, max) of each parameter that has a range, in the order of their declaration.
    fixed : dict
        The other parameters, with their values.
    units : dict
        The unit of each parameter, which is empty for a pure number.
    """

    def __init__(
        self,
        record: Mapping[str, Any],
        contents: TableContents,
        covered: Mapping[str, Range],
        tolerance: float,
    ) -> None:
        self.model: str = record["model"]
        self.hash: str = record["hash"]
        self.ranges = {name: (low, high) for name, (low, high) in record["ranges"].items()}
        self.fixed: dict[str, Any] = record["fixed"]
        self.units: dict[str, str] = record["units"]
        self.class_name: str = record["class"]
        self.refinement: int = record["refinement"]
        self.field = EXPANSION_FIELDS[record["variable"]]
        self.node_count = len(contents.grids.coordinates["z_expansion"])
        self._depends_on_h: bool = record["depends_on_h"]
        self._kept_with_h: str = record.get("kept_with_h", "factor")
        self._contents, self._covered, self._tolerance = contents, covered, tolerance
        self._cosmological = {name: covered[name] for name in MEANINGS}
        self._temperatures = {"T_cmb": covered["T_cmb"]}

    def __repr__(self) -> str:
        return f"<TableExpansion {self.model}>"

    def require_covered(self, cosmology: Cosmology, owner: str, way_on: str) -> None:
        """Do as ``require_cosmology`` does, with its own advice for T_cmb, which is seldom free."""
        require_cosmology(cosmology, self._temperatures, owner, WAY_TO_TEMPERATURES)
        require_cosmology(cosmology, self._cosmological, owner, way_on)

    def values_for(self, cosmology: Cosmology, keywords: Mapping[str, Any]) -> dict[str, float]:
        """Return the parameters that have a range, from the ``keywords`` or the ``cosmology``."""
        self._require_no_h(cosmology)
        given = {name: self._checked(name, value) for name, value in keywords.items()}
        carried = cosmology.expansion
        if isinstance(carried, StoredExpansion) and carried.origin is self:
            given = carried.values | given  # a keyword moves a solution of this table
        elif carried is not None:
            given = self._from_model(cosmology, given)
        missing = [name for name in self.ranges if name not in given]
        if missing:
            wanted = " and ".join(f"{name} ({self._covered[name]})" for name in missing)
            raise KeywordError(
                f"this table is for the expansion {self.model}, and needs {wanted}, "
                f"as in table.at(cosmology, {missing[0]}=...)"
            )
        return {name: given[name] for name in self.ranges}

    def factor(self, cosmology: Cosmology, values: Mapping[str, float]) -> Callable[[Array], Array]:
        """Return H / H_standard as a function of z, for a ``cosmology`` and these ``values``."""
        way_on = "solve with the model itself, or use a wider table"
        self.require_covered(cosmology, "the table of this expansion", way_on)
        self._require_no_h(cosmology)
        weights = self._contents.cosmologies.weights(vars(cosmology) | dict(values))
        stored = self._contents.weighted_sum(self.field, weights)
        ln_factor = stored
        if self.field == EXPANSION_SQUARED:  # below 0 only in a draft, which then fails its check
            ln_factor = np.log(np.maximum(stored, 1e-30)) / 2
        axis = self._contents.grids["z_expansion"]

        def at(z: Array) -> Array:
            factor = np.exp(axis.interpolate(ln_factor, np.log1p(z)))
            if cosmology.h is None:
                return factor
            return factor_with_h(self._kept_with_h, factor, cosmology, z)

        return at

    def _checked(self, name: str, value: Any) -> Any:
        if name in self.ranges:
            value = number(name, value, unit=self.units[name])
            if value not in self._covered[name]:
                raise OutOfRangeError(
                    f"{name} = {value:.8g} is outside the range of the table, "
                    f"{self._covered[name]}; {WAY_ON}"
                )
            return value
        if name not in self.fixed:
            raise unknown_keyword(name, f"it takes {', '.join(self.ranges) or 'none'}")
        fixed = self.fixed[name]
        if isinstance(fixed, float):
            value = number(name, value, unit=self.units[name])
        if not _agree(value, fixed):
            raise OutOfRangeError(f"the table has only {name} = {fixed}, not {value}; {WAY_ON}")
        return value

    def _from_model(self, cosmology: Cosmology, given: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters of the model that a cosmology carries, if that is the table's model."""
        model = cosmology.expansion
        kind, keys = type(model).__name__, [*self.ranges, *self.fixed]
        if isinstance(model, StoredExpansion):  # whose own attributes may hide a parameter
            kind, held = model.origin.class_name, model.values | model.origin.fixed
        else:
            held = {key: getattr(model, key) for key in keys if hasattr(model, key)}
        is_namesake = kind == self.class_name and hasattr(model, "factor_in")
        if not (is_namesake and held.keys() >= self.ranges.keys()):
            shown = "a function" if inspect.isroutine(model) else f"another, of the class {kind}"
            raise OutOfRangeError(
                f"this table is for the expansion {self.model}, but the cosmology carries {shown}; "
                "leave that out, or use distvis.solve"
            )
        values = {key: self._checked(key, held[key]) for key in keys if key in held}
        for key, value in given.items():
            if not _agree(value, values.get(key, value)):
                raise KeywordError(f"{key} = {value} contradicts the cosmology's {model!r:.80}")
        self._require_same_factor(cosmology, values)
        return values

    def _require_same_factor(self, cosmology: Cosmology, values: Mapping[str, float]) -> None:
        """A name proves nothing, since the model's code may have changed since the build."""
        model = cast(ExpansionModel, cosmology.expansion)
        z = self._contents.grids.coordinates["z_expansion"]
        ratios = model.factor_in(cosmology)(z) / self.factor(cosmology, values)(z)
        errors = np.abs(ratios - 1)
        if not errors.max() <= _SAME_FACTOR * self._tolerance:
            raise OutOfRangeError(
                f"{model!r:.80} is not the model that this table was built for: its "
                f"H differs by {errors.max():.2g} at z = {z[errors.argmax()]:.3g}; build the table "
                "again, or use distvis.solve"
            )

    def _require_no_h(self, cosmology: Cosmology) -> None:
        if self._depends_on_h and cosmology.h is not None:
            raise OutOfRangeError(
                f"the late factor of {self.model} depends on Λ in a way that a table cannot "
                "follow; leave out h, which matters only long after recombination, or use "
                "distvis.solve"
            )


@dataclass(frozen=True, repr=False)
class StoredExpansion:
    """The ``expansion`` in the cosmology of a table's solution. Its parameters are attributes."""

    origin: TableExpansion
    values: dict[str, float]

    def __repr__(self) -> str:
        parameters = (self.values | self.origin.fixed).items()
        listed = ", ".join(f"{name}={value!r}" for name, value in parameters)
        return f"{self.origin.class_name}({listed})"

    def __hash__(self) -> int:
        return hash((self.origin, *self.values.values()))

    def __getattr__(self, name: str) -> Any:
        # While a pickle is loaded, even the fields are still missing.
        known = self.values | self.origin.fixed if vars(self) else {}
        if name not in known:
            raise AttributeError(f"this expansion has no parameter {name!r}")
        return known[name]

    @property
    def known_refinement(self) -> int:
        """How many times finer than usual the build found that steps in redshift must be."""
        return self.origin.refinement

    @property
    def known_nodes(self) -> int:
        """The number of redshifts at which the table holds the factor."""
        return self.origin.node_count

    def factor_in(self, cosmology: Cosmology) -> Callable[[Array], Array]:
        """Return H / H_standard as a function of z, for the parameters of a ``cosmology``."""
        return self.origin.factor(cosmology, self.values)


def unknown_keyword(name: str, known: str) -> KeywordError:
    """Return the error for the keyword ``name``, which ends with what is ``known``."""
    if name in MEANINGS or name == "h":
        known = f"give it in the cosmology, as in table.at(distvis.Cosmology({name}=...))"
    return KeywordError(f"the table has no keyword {name!r:.60}; {known}")


def _agree(value: Any, other: Any) -> bool:
    if isinstance(value, float) and isinstance(other, float):
        return abs(value - other) <= ROUNDING * abs(other)
    return bool(value == other)
