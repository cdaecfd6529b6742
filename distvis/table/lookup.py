"""Open a table and interpolate it to a cosmology."""

import functools
import json
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from distvis.cosmology import MEANINGS, PLANCK18, Cosmology, check_cosmology
from distvis.errors import OutOfRangeError, TableError
from distvis.files.locations import SHIPPED_TABLE, TABLE_NAME, cache_folder, without_secrets
from distvis.models import Physics, check_model
from distvis.numerics.arrays import Array, Values
from distvis.solution.fields import Field
from distvis.solution.interpolants import Interpolants
from distvis.solution.ranges import require_cosmology
from distvis.solution.visibility import Visibility, interpolants_of
from distvis.table.axes import parameter_ranges
from distvis.table.contents import TableContents
from distvis.table.expansion import WAY_ON, StoredExpansion, TableExpansion, unknown_keyword
from distvis.table.layout import DIGEST_ATTRIBUTE
from distvis.table.reader import TableFile, read_table_file

if TYPE_CHECKING:
    import xarray

_VARIABLE_ATTRIBUTES = ("long_name", "units", "comment")
_CREDITS = ("title", "authors", "license", "doi")  # keys of the config


class Table:
    """A table held in memory, from ``open_table``. It pickles, and threads may share it.

    Parameters
    ----------
    file : TableFile
        The table's file.
    is_shipped : bool, optional
        Whether it is the table that comes with distvis, which a pickle need not carry.

    Attributes
    ----------
    name : str
        The name in its config.
    content_hash : str
        The SHA-256 of its values and attributes, which identifies it whatever its file is called.
    credits : dict
        The ``title``, the list of ``authors``, the ``license`` and the ``doi``, as far as its
        config gives them.
    models : tuple of str
        The models that it holds.
    is_sparse : bool
        Whether its cosmologies lie on a sparse grid, and not on a full one.
    solves : int
        The number of cosmologies that were solved for it, without those of the validation.
    physics : Physics
        The processes that are included.
    ranges : dict
        The (min, max) of each cosmological parameter, and then of each parameter of the expansion
        that has a range. T_cmb is in K.
    fixed : dict
        The cosmological parameters that have only one value, with that value.
    expansion : TableExpansion or None
        If it was built for an expansion: the name of that ``model``, the ``hash`` of its files,
        and the ``ranges``, ``fixed`` values and ``units`` of its parameters.
    interpolation_error : dict
        The largest error that the build measured, by model and quantity.
    contents : TableContents
        The arrays, which the other parts of distvis read.
    """

    def __init__(self, file: TableFile, is_shipped: bool = False) -> None:
        self._file, self._is_shipped = file, is_shipped
        covered = parameter_ranges(file.config)
        self._ranges = {name: covered[name] for name in MEANINGS}
        self.name: str = file.config["name"]
        self.content_hash: str = file.attributes[DIGEST_ATTRIBUTE]
        self.credits: dict[str, str | list[str]] = {
            key: file.config[key] for key in _CREDITS if file.config.get(key)
        }
        self.models: tuple[str, ...] = tuple(file.config["models"])
        self.is_sparse: bool = file.is_sparse
        self.physics = Physics(**file.config["physics"])
        self.ranges = {name: (span.low, span.high) for name, span in covered.items()}
        self.fixed = {name: span.low for name, span in self._ranges.items() if span.is_fixed}
        self.interpolation_error: dict[str, dict[str, float]] = json.loads(
            file.attributes["interpolation_error"]
        )
        self.contents = TableContents(file)
        grid = json.loads(file.attributes.get("grid", "{}"))  # older formats have none
        self.solves: int = grid.get("solves", len(self.contents.cosmologies.degrees))
        self.expansion: TableExpansion | None = None
        if file.expansion is not None:
            tolerance = file.config["validation"]["expansion"]
            self.expansion = TableExpansion(file.expansion, self.contents, covered, tolerance)

    def __repr__(self) -> str:
        return f"<Table {self.name}: {', '.join(self.models)}>"

    def __reduce__(self) -> tuple[object, ...]:
        if self._is_shipped:  # every process has it, so a pool need not pass it around
            return _shipped_with, (self.content_hash,)
        return Table, (self._file,)

    @property
    def attributes(self) -> dict[str, str | float]:
        """The file's global attributes."""
        return dict(self._file.attributes)

    def at(
        self, cosmology: Cosmology | None = None, model: str = "exact", **parameters: float
    ) -> Visibility:
        """Return one model's solution, interpolated to a cosmology.

        Parameters
        ----------
        cosmology : Cosmology, optional
            The default is Planck's, with each parameter that the table fixes at its value.
        model : str, optional
            One of the table's ``models``.
        **parameters : float
            If the table is for an expansion, each parameter of that which has a range. In their
            place, the cosmology may carry the model that the table was built for.

        Raises
        ------
        OutOfRangeError
            If the table does not cover the cosmology, or lacks the model.
        """
        if cosmology is None:
            cosmology = PLANCK18.clone(**self.fixed)
        if model not in self.models:
            check_model(model)
            raise OutOfRangeError(
                f"this table has no model {model!r}, only {', '.join(self.models)}; "
                "a lookup takes one of those as model, but a distortion or a limit needs the "
                "exact one, from another table or from distvis.solve"
            )
        if self.expansion is None:
            require_cosmology(cosmology, self._ranges, "the table", WAY_ON)
        else:
            self.expansion.require_covered(cosmology, "the table", WAY_ON)
        point = vars(cosmology)
        if self.expansion is not None:
            values = self.expansion.values_for(cosmology, parameters)
            point = point | values
            cosmology = cosmology.clone(expansion=StoredExpansion(self.expansion, values))
        elif parameters:
            raise unknown_keyword(next(iter(parameters)), "it has only the standard expansion")
        elif cosmology.expansion is not None:
            raise OutOfRangeError(
                "this table has only the standard expansion; use distvis.solve, or build a table "
                "for that expansion"
            )
        weights = self.contents.cosmologies.weights(point)
        return _Lookup(cosmology, self.physics, _Tabulated(self, model, cosmology, weights))

    def dataset(self) -> "xarray.Dataset":
        """Return the whole file as an ``xarray.Dataset``."""
        try:
            import xarray
        except ImportError as error:
            raise ImportError("Table.dataset needs xarray: pip install xarray") from error

        def described(variable: Any) -> tuple[Any, ...]:
            names = [name for name in variable.ncattrs() if name in _VARIABLE_ATTRIBUTES]
            attributes = {name: variable.getncattr(name) for name in names}
            return variable.dimensions, variable[:], attributes

        with self._file.opened() as dataset:
            arrays = {name: described(variable) for name, variable in dataset.variables.items()}
        return xarray.Dataset(arrays, attrs=self.attributes)


class _Lookup(Visibility):
    """A solution from a table. It pickles as the call that made it, which is small."""

    interpolants: "_Tabulated"

    def __reduce__(self) -> tuple[object, ...]:
        stored = self.cosmology.expansion
        values: dict[str, Any] = stored.values if isinstance(stored, StoredExpansion) else {}
        arguments = self.interpolants.table, self.cosmology.clone(expansion=None), self.model
        return functools.partial(Table.at, **values), arguments


class _Tabulated(Interpolants):
    """Fields that are weighted sums over the table's terms."""

    def __init__(self, table: Table, model: str, cosmology: Cosmology, weights: Array) -> None:
        super().__init__(model, table.contents.grids, cosmology.T_cmb)
        self.table, self._cosmology, self._weights = table, cosmology, weights

    def has(self, field: Field) -> bool:
        return self.table.contents.has(field)

    def at(self, field: Field, z: Array, x: Array | None = None) -> Array:
        return super().at(field, z, x) if self.has(field) else self._solved.at(field, z, x)

    @functools.cached_property
    def _solved(self) -> Interpolants:
        """For the fields that an older format lacks."""
        # This call points up the layers. It waits until now, so that a lookup needs no SciPy.
        from distvis.solvers.direct import solve

        return interpolants_of(solve(self._cosmology, self.model, self.table.physics))

    def fetch(self, field: Field) -> Array:
        return self.table.contents.weighted_sum(field, self._weights)


def open_table(path: str | os.PathLike[str] | None = None) -> Table:
    """Read a table into memory.

    Parameters
    ----------
    path : str or path, optional
        A file, or the name of a fetched table. The default is the table that comes with distvis.

    Raises
    ------
    TableError
        If the file is missing, damaged, foreign or of a newer format.

    Examples
    --------
    >>> open_table().ranges["N_eff"]
    (2.0, 5.0)
    """
    located = locate_table(path)
    return Table(read_table_file(located), is_shipped=located == SHIPPED_TABLE)


def locate_table(path: str | os.PathLike[str] | None) -> Path:
    """Return the file that ``open_table`` reads for this ``path``."""
    if path is None:
        return SHIPPED_TABLE
    local = Path(path).expanduser()
    if isinstance(path, str) and "://" in path:
        raise TableError(
            f"{without_secrets(path)} is an address; download it first with distvis.fetch"
        )
    if local.is_file() or not (isinstance(path, str) and re.fullmatch(TABLE_NAME, path)):
        return local
    fetched = cache_folder() / f"{path.removesuffix('.nc')}.nc"
    if fetched.exists():
        return fetched
    if path == SHIPPED_TABLE.stem:
        return SHIPPED_TABLE
    raise TableError(f"{path} does not exist as a file, nor as a fetched table in {fetched.parent}")


def visibility(
    z_h: ArrayLike, z: ArrayLike = 0, *, cosmology: Cosmology = PLANCK18, model: str = "exact"
) -> Values:
    """Return J from the shipped table: the share of the energy that survives as a distortion.

    Parameters
    ----------
    z_h : array_like
        The redshift of the heating.
    z : array_like, optional
        The redshift at which the distortion is seen, at most ``z_h``. Below 1e3 it means today.
    cosmology : Cosmology, optional
        The cosmological parameters. The default is Planck's.
    model : str, optional
        The name of a model, such as "exact".

    Examples
    --------
    >>> round(visibility(2e6), 4)
    0.3334
    """
    check_cosmology(cosmology)
    return _shipped_at(cosmology, model).J(z_h, z)


@functools.lru_cache(maxsize=16)
def _shipped_at(cosmology: Cosmology, model: str) -> Visibility:
    return _shipped().at(cosmology, model)


@functools.cache
def _shipped() -> Table:
    return open_table()


def _shipped_with(digest: str) -> Table:
    if _shipped().content_hash != digest:
        raise TableError(
            "this pickle refers to the shipped table of another version of distvis; "
            "call open_table and Table.at again"
        )
    return _shipped()
