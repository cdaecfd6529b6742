"""What a scan is asked to compute, checked, and the order in which its points are computed."""

import difflib
import math
import os
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeAlias

from distvis.cosmology import MEANINGS, PLANCK18, Cosmology, Expansion, check_cosmology
from distvis.distortions.result import Distortion
from distvis.errors import ConfigError, OutOfRangeError, ScanError, warn
from distvis.expansion_models.tabulated import TabulatedExpansion
from distvis.experiments import Experiment, Thresholds
from distvis.parameters.addresses import (
    Address,
    find_address,
    find_in_expansion,
    order_of,
    require_distinct,
    shortest_address,
)
from distvis.parameters.declaration import Parameter, parameters_of
from distvis.parameters.quantities import number
from distvis.scans.axes import ScanAxis, axis_of
from distvis.solution.visibility import Visibility
from distvis.solvers.direct import solve as solve_directly
from distvis.sources.addressing import owners_in, with_values
from distvis.sources.caveats import Code
from distvis.sources.history import AnySource, History, HistoryLike, as_history
from distvis.specs.experiments import make_experiment
from distvis.specs.solutions import (
    ExpansionSpec,
    looked_up_or_solved,
    needs_no_table,
    owner_of,
    require_fixed_in_table,
    with_parameters,
)
from distvis.table.lookup import Table, open_table

MOST_POINTS = 10_000_000
_POINTS_THAT_PAY_FOR_SHARING = 30  # in one cosmology; see Survey's argument ``many``
_SHARED_PARAMETER = "photon_energy"  # points with the same value of it share work
_USUAL_PIECE, _LARGEST_PIECE = 200, 2000  # points that a process is given at once
_SOLVED_INSTEAD = "the table does not cover the expansion here, so it was solved directly"
COSMOLOGY_PARAMETERS = {
    name: Parameter(name, unit="K" if name == "T_cmb" else "", label=name)
    for name in (*MEANINGS, "h")
}

_OneExperiment: TypeAlias = Experiment | Thresholds | str | os.PathLike[str]
Experiments: TypeAlias = _OneExperiment | Iterable[_OneExperiment] | Mapping[str, _OneExperiment]


class Study:
    """A source, the axes over which it is varied, and the experiments that look at it.

    The parameters are those of ``scans.run``. Each point has a *position*, its number in the order
    of the work. In that order the cosmology changes least often, because its points share most.

    Attributes
    ----------
    axes : list of ScanAxis
        In the order in which they were given.
    work_order : list of ScanAxis
        The same axes, from the one that changes least often to the one that changes at each point.
    size : int
        The number of points.
    silenced : frozenset of str
        The codes of the caveats whose warnings are neither stored nor given.
    """

    def __init__(
        self,
        source: HistoryLike,
        axes: Mapping[str, Any],
        experiments: Experiments,
        cosmology: Cosmology | None = None,
        background: HistoryLike | Distortion | None = None,
        confidence: float = 0.95,
        table: Table | str | os.PathLike[str] | None = None,
        solve: bool = False,
        notes: bool = False,
        silenced: Iterable[str] = (),
    ) -> None:
        if isinstance(source, type):
            raise TypeError(f"give a source with values, {source.__name__}(...), not its class")
        if not isinstance(axes, Mapping):
            raise TypeError(f'axes must be like {{"lifetime": [1e8, 1e9]}}, not {axes!r:.60}')
        if solve and table is not None:
            raise ScanError("a scan takes a table or solves directly, not both")
        require_size([len(values) for values in axes.values() if _has_length(values)])

        self.source = as_history(source)
        self.experiments = _named_experiments(experiments)
        self.background = background
        if not (background is None or isinstance(background, Distortion)):
            self.background = as_history(background)
        self.confidence = number("confidence", confidence, 0, 1, above=True, below=True)
        for experiment in self.experiments.values():
            experiment.checked_confidence(self.confidence)
        self.keeps_notes, self.silenced = notes, frozenset(silenced)

        self.solves_all, self._solves_beyond_table = solve, table is None
        self.table = table if isinstance(table, Table) else open_table(table)
        self.cosmology = PLANCK18.clone(**self.table.fixed) if cosmology is None else cosmology
        check_cosmology(self.cosmology)

        self._sources = owners_in(self.source)
        if self.cosmology.expansion is None and self.table.expansion is not None:
            self.cosmology = self.cosmology.clone(expansion=self._expansion_of_table(axes))
        expansion = self.cosmology.expansion
        # The axes that are in neither of these two are the cosmology's.
        self._addresses, self._of_expansion = owners_of_axes(
            axes, self._sources, owner_of(expansion)
        )
        varied = [name for name in axes if name not in self._addresses]
        if isinstance(expansion, TabulatedExpansion):
            expansion.warn_if_varied(varied)
        self.axes = [self._axis(name, values) for name, values in axes.items()]
        self.work_order = sorted(self.axes, key=self._rank_in_work)
        self.size = math.prod(map(len, self.axes))
        self._values = {axis.name: axis.values.tolist() for axis in self.axes}

    @property
    def amplitude(self) -> Parameter | None:
        """The parameter of which the limits are values, or None if they are factors."""
        return self._sources[0].amplitude_parameter() if len(self._sources) == 1 else None

    @property
    def varied_sources(self) -> list[AnySource]:
        """The sources of which a parameter is an axis."""
        places = {address.place for address in self._addresses.values() if not address.is_factor}
        return [self._sources[place] for place in sorted(places)]

    @property
    def varied_expansion(self) -> Expansion | None:
        """The expansion, if a parameter of it is an axis."""
        return self.cosmology.expansion if self._of_expansion else None

    @property
    def points_per_cosmology(self) -> int:
        """The number of points in a row that have the same cosmology."""
        return math.prod(len(axis) for axis in self.axes if axis.name in self._addresses)

    @property
    def shares_work(self) -> bool:
        """Whether backward solves pay. The whole study decides, so that no part can differ."""
        return self.points_per_cosmology >= _POINTS_THAT_PAY_FOR_SHARING

    def describe(self, position: int) -> str:
        """Return the values of the axes at a ``position``, for a message."""
        indices = self._indices(position)
        return ", ".join(axis.describe(indices[axis.name]) for axis in self.axes) or "its one point"

    def source_at(self, position: int) -> History:
        """Return the source at a ``position``."""
        values = self._values_at(position)
        changes = [(address, values[name]) for name, address in self._addresses.items()]
        return with_values(self.source, changes)

    def solution_at(self, position: int) -> Visibility:
        """Return the solution for the cosmology at a ``position``."""
        return self.solution_with_origin(position)[0]

    def solution_with_origin(self, position: int) -> tuple[Visibility, bool]:
        """Return the solution at a ``position``, and whether it came from the table."""
        values = self._values_at(position)
        own = {declared.name: values.pop(name) for name, declared in self._of_expansion.items()}
        changes = {name: values[name] for name in values if name not in self._addresses}
        expansion = with_parameters(self.cosmology.expansion, own)
        cosmology = self.cosmology.clone(**changes, expansion=expansion)
        if self.solves_all:
            return solve_directly(cosmology), False
        try:
            vis, why_solved = looked_up_or_solved(self.table, cosmology)
        except OutOfRangeError:
            if not self._solves_beyond_table:
                raise
            return solve_directly(cosmology), False
        if why_solved and not self._solves_beyond_table:
            warn(_SOLVED_INSTEAD, Code.NOT_IN_TABLE)
        return vis, not why_solved

    def pieces(self, span: range, processes: int) -> list[range]:
        """Cut a ``span`` of positions for some ``processes``, keeping together what shares work."""
        shared_values = math.prod(len(axis) for axis in self.axes if self._is_shared(axis))
        groups = (self.points_per_cosmology, self.points_per_cosmology // shared_values, 1)
        largest = max(1, min(_LARGEST_PIECE, len(span) // (4 * processes)))
        group = next(size for size in groups if size <= largest)
        wanted = min(_USUAL_PIECE, len(span) // (32 * processes))
        length = group * max(1, wanted // group)
        first_cut = (span.start // length + 1) * length
        cuts = [span.start, *range(first_cut, span.stop, length), span.stop]
        return [range(start, stop) for start, stop in pairwise(cuts)]

    def require_in_table(self) -> None:
        """Raise ``OutOfRangeError`` if a value that no axis varies is outside the table."""
        if not needs_no_table(self.cosmology.expansion):
            varied = [axis.name for axis in self.axes if axis.name not in self._addresses]
            require_fixed_in_table(self.table, self.cosmology, varied)

    def _expansion_of_table(self, names: Iterable[str]) -> Expansion | None:
        """The table's expansion at any point. The axes with these ``names`` must then move it."""
        assert self.table.expansion is not None
        spec, ranges = ExpansionSpec(table=self.table), self.table.expansion.ranges
        _, of_expansion = owners_of_axes(names, self._sources, spec.owner)
        varied = [declared.name for declared in of_expansion.values()]
        missing = [name for name in ranges if name not in varied]
        if missing:
            raise ScanError(
                f"the table is for the expansion {self.table.expansion.model}, and needs "
                f"{' and '.join(missing)}; give each as an axis, which may have one value, or give "
                "a cosmology that carries the model"
            )
        return spec.expansion({name: low for name, (low, _) in ranges.items()})

    def _indices(self, position: int) -> dict[str, int]:
        indices = {}
        for axis in reversed(self.work_order):
            position, indices[axis.name] = divmod(position, len(axis))
        return indices

    def _values_at(self, position: int) -> dict[str, Any]:
        return {name: self._values[name][index] for name, index in self._indices(position).items()}

    def _rank_in_work(self, axis: ScanAxis) -> int:
        if axis.name not in self._addresses:
            return 0
        return 1 if self._is_shared(axis) else 2

    def _is_shared(self, axis: ScanAxis) -> bool:
        address = self._addresses.get(axis.name)
        return address is not None and address.declared.name == _SHARED_PARAMETER

    def _axis(self, name: str, values: Any) -> ScanAxis:
        if name in self._of_expansion:
            declared = self._of_expansion[name]
            # No result is proportional to such a parameter, whatever its declaration says.
            axis = axis_of(replace(declared, name=name, amplitude=0), values)
            of_whom = "" if name == declared.name else " of the expansion"
            return replace(axis, label=declared.axis_label + of_whom)
        address = self._addresses.get(name)
        if address is None:
            return axis_of(COSMOLOGY_PARAMETERS[name], values)
        axis = axis_of(replace(address.declared, name=name), values)
        return replace(axis, label=address.label)


def owners_of_axes(
    names: Iterable[str], sources: Sequence[object], expansion: object = None
) -> tuple[dict[str, Address], dict[str, Parameter]]:
    """Return the address of each axis of the ``sources``, and the parameters of the expansion's.

    Classes may stand for both. Any other of the ``names`` must be a parameter of the cosmology.
    """
    addresses, of_expansion = {}, {}
    for name in names:
        declared = find_in_expansion(str(name), expansion, sources, COSMOLOGY_PARAMETERS)
        address = find_address(str(name), sources, takes_first=True)
        if declared is not None:
            of_expansion[name] = declared
        elif address is not None:
            addresses[name] = address
        elif name not in COSMOLOGY_PARAMETERS:
            raise _unknown_axis(name, sources, expansion)
    require_distinct(addresses.values())
    require_distinct(Address(name, 0, declared) for name, declared in of_expansion.items())
    return addresses, of_expansion


def _unknown_axis(name: str, sources: Sequence[object], expansion: object) -> ScanError:
    known = [
        shortest_address(sources, place, own_name)
        for place, source in enumerate(sources)
        for own_name in parameters_of(source)
    ]
    own = list(parameters_of(expansion))
    of_expansion = f"or of the expansion ({', '.join(own)}) " if own else ""
    likely = difflib.get_close_matches(str(name), [*known, *own, *COSMOLOGY_PARAMETERS], n=1)
    hint = f"; did you mean {likely[0]!r}?" if likely else ""
    return ScanError(
        f"the axis {name!r:.60} is no parameter of the source ({', '.join(known) or 'none'}) "
        f"{of_expansion}or of the cosmology ({', '.join(COSMOLOGY_PARAMETERS)})"
        f"{order_of(sources)}{hint}"
    )


def require_size(lengths: list[int]) -> None:
    """Raise ``ScanError`` if axes of these ``lengths`` make too many points."""
    size = math.prod(lengths)
    if size > MOST_POINTS:
        raise ScanError(
            f"this study has {size:,} points ({' × '.join(map(str, lengths))}), above the limit "
            f"of {MOST_POINTS:,}; take fewer on each axis, since Scan.at interpolates between them"
        )


def _has_length(values: object) -> bool:
    is_single = isinstance(values, str) or getattr(values, "shape", None) == ()
    return isinstance(values, Sized) and not is_single


def _named_experiments(given: Experiments) -> dict[str, Experiment | Thresholds]:
    if isinstance(given, Mapping):
        return {str(name): _experiment(entry) for name, entry in given.items()}
    entries = [given] if isinstance(given, Experiment | Thresholds | str | os.PathLike) else given
    named: dict[str, Experiment | Thresholds] = {}
    for experiment in map(_experiment, entries):
        name = experiment.name
        if name in named:  # such as an instrument and a clone of it
            name = f"{name} ({len(named) + 1})"
        named[name] = experiment
    return named


def _experiment(entry: object) -> Experiment | Thresholds:
    try:
        return make_experiment(entry)
    except ConfigError as error:
        raise ScanError(str(error)) from None
