"""Judge a model along one of its parameters, and turn the trials into ``Bounds``."""

import difflib
import math
import re
import warnings
from collections.abc import Iterable, Sequence
from itertools import groupby
from numbers import Integral

from distvis.distortions.folding import fold
from distvis.distortions.photons.backward import BackwardSolves
from distvis.distortions.proportionality import require_rebuildable
from distvis.errors import GradientError, HeatingError, warn
from distvis.experiments.bounds.grid import SearchGrid, checked_range, grid_over
from distvis.experiments.bounds.result import Bounds, Ending, Interval, short, with_unit
from distvis.experiments.bounds.search import EdgeSearch, Trial, is_a_bound
from distvis.experiments.limits.as_given import Background
from distvis.experiments.limits.criteria import Criterion
from distvis.experiments.limits.remarks import late_share
from distvis.experiments.limits.upper_limits import Purpose, limit_on_folded
from distvis.experiments.verdict import Verdict, verdict_of
from distvis.parameters.addresses import Address, find_address, order_of, shortest_address
from distvis.parameters.declaration import Parameter, parameters_of
from distvis.solution.visibility import Visibility
from distvis.sources.addressing import owners_in, with_values
from distvis.sources.caveats import Caveat, Code, announce
from distvis.sources.failures import reason_of
from distvis.sources.history import History, terms_of

_MOST_STEPS = 100_000
_MOST_OF_IT = 0.5  # a share of the heat
_MOST_REASONS = 3  # that are given for one undecided interval
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?")


def find_bounds(
    history: History,
    vis: Visibility,
    parameter: str,
    within: object,
    steps: int,
    criterion: Criterion,
    background: Background,
    authority: str,
) -> Bounds:
    """Do the work of ``Experiment.bounds``. The ``criterion`` holds the ``background`` already."""
    address = address_among(parameter, owners_in(history))
    declared = address.declared
    if not (isinstance(steps, Integral) and 2 <= steps <= _MOST_STEPS):
        raise ValueError(f"steps must be a whole number from 2 to {_MOST_STEPS}, not {steps!r:.60}")
    grid = grid_over(*checked_range(declared, within), int(steps), declared.kind is int)

    judge = _Judge(history, address, vis, criterion, background)
    search = EdgeSearch(judge.trial, grid)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        search.run()
    if len(judge.errors) == len(search.trials):  # the fault is not in the values
        raise judge.errors[0]

    intervals = _intervals(search.trials, judge.verdicts, grid, declared)
    caveats = _caveats_by_range(judge.caveats, address, intervals)
    if not search.is_settled:
        warning = "the verdict changes too often for the search to find every edge"
        caveats.append(Caveat(f"{warning.capitalize()}.", warning, Code.EDGES_MISSED))
    if any(declared.allows(value) for value in judge.failed_values):
        warn("the model fails at some values, which are undecided; the bounds say why")
    announce(_one_of_each(caveats))
    _pass_on(raised)
    return Bounds(
        parameter=address.text,
        unit=declared.unit,
        intervals=intervals,
        notes=tuple(caveat.note for caveat in caveats),
        trials=len(search.trials),
        _grid=grid,
        _authority=authority,
        _model=_described(history, address)
        + ("" if background is None else " with a fixed background"),
    )


def address_among(parameter: str, owners: Sequence[object]) -> Address:
    """Return the address of a ``parameter`` of some sources or classes, or raise."""
    address = find_address(parameter, owners)
    if address is not None:
        return address
    known = [
        shortest_address(owners, place, name)
        for place, owner in enumerate(owners)
        for name in parameters_of(owner)
    ]
    likely = difflib.get_close_matches(parameter, known, n=1)
    way_on = f"did you mean {likely[0]!r}?" if likely else "a scan can vary the cosmology"
    choices = ", ".join([*known, "factor"]) + order_of(owners)
    raise HeatingError(f"{parameter!r:.60} is no parameter of the model ({choices}); {way_on}")


class _Judge:
    """Gives the verdict at any value of one parameter, and keeps what each has to say."""

    def __init__(
        self,
        history: History,
        address: Address,
        vis: Visibility,
        criterion: Criterion,
        background: Background,
    ) -> None:
        if not address.is_factor:
            require_rebuildable(terms_of(history)[address.place].source, lambda: vis)
        self._history, self._address, self._vis = history, address, vis
        self._criterion, self._background = criterion, background
        self._solves = None if criterion.sees_temperature else BackwardSolves(vis)
        self.verdicts: dict[float, Verdict] = {}
        self.caveats: dict[float, list[Caveat]] = {}
        self.errors: list[Exception] = []
        self.failed_values: list[float] = []

    def trial(self, value: float) -> Trial:
        """Return the result at a ``value``. Whatever goes wrong there leaves it undecided."""
        model = None
        try:
            model = with_values(self._history, [(self._address, value)])
            source = fold(model, self._vis, self._solves)
            limit, self.caveats[value] = limit_on_folded(
                source, self._criterion, self._background, Purpose.QUICK_VERDICT
            )
        except GradientError:  # it is about the call, and bounds without a gradient would hide it
            raise
        except Exception as error:
            self.errors.append(error)
            self.failed_values.append(value)
            self.verdicts[value] = Verdict(
                None, math.nan, f"{reason_of(error, model).rstrip('.')}."
            )
            return Trial(None)
        verdict = self.verdicts[value] = verdict_of(limit)
        is_reliable = limit.status != "unreliable" or verdict.allowed
        factor = verdict.factor if is_reliable else math.nan
        # An amplitude moves no heat, and so its limit is a bound however much comes late.
        moves_heat = not (self._address.is_factor or self._address.declared.amplitude)
        is_cut_off = verdict.allowed is None and moves_heat and late_share(source) > _MOST_OF_IT
        return Trial(verdict.allowed, factor, not limit.linear, is_cut_off)


def _intervals(
    trials: dict[float, Trial],
    verdicts: dict[float, Verdict],
    grid: SearchGrid,
    declared: Parameter,
) -> tuple[Interval, ...]:
    """Join neighbouring trials that have the same verdict."""
    runs = [list(run) for _, run in groupby(sorted(trials), lambda value: trials[value].allowed)]

    def end(inside: float, outside: float | None) -> tuple[float, Ending]:
        if outside is None:
            return inside, "search"
        ending: Ending = "bound" if is_a_bound(trials[inside], trials[outside]) else "reach"
        if grid.is_whole:
            return inside, ending
        # Where the verdict runs out, nothing is claimed beyond the last value that has one.
        last_decided = inside if trials[outside].allowed is None else outside
        edge = (inside + outside) / 2 if ending == "bound" else last_decided
        return _special_between(inside, outside, declared, otherwise=edge), ending

    intervals = []
    for place, run in enumerate(runs):
        low, low_end = end(run[0], runs[place - 1][-1] if place else None)
        high, high_end = end(run[-1], runs[place + 1][0] if place + 1 < len(runs) else None)
        word, reasons = verdicts[run[0]].word, []
        if word == "undecided":
            # The values on the grid come first, since they are rounder than those at an edge.
            in_order = sorted(run, key=set(grid.values).__contains__, reverse=True)
            reasons = _of_different_kinds(verdicts[value].reason for value in in_order)
        intervals.append(Interval(low, high, word, low_end, high_end, (*reasons[:_MOST_REASONS],)))
    return tuple(intervals)


def _special_between(one: float, other: float, declared: Parameter, otherwise: float) -> float:
    """Where 0 or an end of the declared range lies between two close values, the edge is there."""
    low, high = sorted((one, other))
    special = [value for value in (0.0, declared.min, declared.max) if low <= value <= high]
    return float(special[0]) if special else otherwise


def _caveats_by_range(
    found: dict[float, list[Caveat]], address: Address, intervals: Sequence[Interval]
) -> list[Caveat]:
    """One caveat of each kind, which says at which values it arose unless that was at all."""
    by_kind: dict[str, dict[float, Caveat]] = {}
    for value in sorted(found):
        for caveat in found[value]:
            by_kind.setdefault(_kind_of(caveat.note), {})[value] = caveat
    inner_edges = {one.low for one in intervals[1:]}
    caveats = []
    for by_value in by_kind.values():
        values = list(by_value)
        # One with a warning is the most serious of its kind, and next one where the verdict ends.
        shown = max(values, key=lambda value: (bool(by_value[value].warning), value in inner_edges))
        caveat = by_value[shown]
        if len(values) < len(found) or len({one.note for one in by_value.values()}) > 1:
            low, high, at = (
                with_unit(short(value, 4), address.declared.unit)
                for value in (values[0], values[-1], shown)
            )
            others = f", and likewise at other values from {low} to {high}" if low != high else ""
            caveat = caveat._replace(note=f"At {address.text} = {at}{others}: {caveat.note}")
        caveats.append(caveat)
    return caveats


def _one_of_each(caveats: Iterable[Caveat]) -> list[Caveat]:
    return list({_kind_of(caveat.warning): caveat for caveat in caveats}.values())


def _pass_on(raised: Iterable[warnings.WarningMessage]) -> None:
    """Give each kind of warning that the model itself raised, once."""
    for one in {_kind_of(str(one.message)): one for one in raised}.values():
        warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def _of_different_kinds(texts: Iterable[str]) -> list[str]:
    firsts: dict[str, str] = {}
    for text in texts:
        firsts.setdefault(_kind_of(text), text)
    return list(firsts.values())


def _kind_of(text: str) -> str:
    """Texts are of one kind if they differ only in their numbers."""
    return _NUMBER.sub("#", text)


def _described(history: History, varied: Address) -> str:
    """The model in words, with the values of its fixed parameters."""
    parts = []
    for place, (factor, source) in enumerate(terms_of(history)):
        settings = []
        values = {name: getattr(source, name) for name in parameters_of(source)}
        # A function, such as a spectrum, takes the place of the parameters left at their defaults.
        has_a_function = any(map(callable, values.values()))
        for name, declared in parameters_of(source).items():
            value = values[name]
            is_varied = place == varied.place and declared is varied.declared
            if is_varied or not isinstance(value, int | float | str):
                continue
            if has_a_function and value == declared.default:
                continue
            text = short(value, 6) if isinstance(value, float) else str(value)
            settings.append(f"{name} = {with_unit(text, declared.unit)}")
        has_factor = factor != 1 and not (place == varied.place and varied.is_factor)
        name = f"{short(factor, 6)} × " if has_factor else ""
        name += type(source).__name__
        parts.append(f"{name} ({', '.join(settings)})" if settings else name)
    return " + ".join(parts).replace("+ -1 × ", "− ")
