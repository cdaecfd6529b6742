"""Grow a sparse grid until its table passes the validation."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray

from distvis.cosmology import MEANINGS
from distvis.errors import BuildError
from distvis.pipeline.table.assemble import assemble_sparse, write_table
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.probes import Probed
from distvis.pipeline.table.sparse.allowed import allowed_errors
from distvis.pipeline.table.sparse.store import SolveStore
from distvis.pipeline.table.sparse.terms import SparseTerms, Term
from distvis.pipeline.table.validate import (
    MeasuredError,
    config_key,
    largest_errors,
    measure,
    require_resolution,
    summary,
)
from distvis.table.axes import variable_of
from distvis.table.lookup import open_table

# An error of this many tolerances shows that large terms hide behind small ones, as the odd powers
# of a parameter do behind the even ones.
_GROSS_ERROR = 10
_LOWEST_THRESHOLD = 2.0**-8


class Refinement:
    """The sparse grid of a ``plan``, whose solves come from a ``store``.

    Attributes
    ----------
    terms : SparseTerms
        The terms so far. At first they are the centre and both ends of each axis.
    thresholds : dict
        For each field, the size above which a term's neighbours are needed.
    """

    def __init__(self, plan: Plan, store: SolveStore) -> None:
        self._plan, self._store = plan, store
        self.thresholds = dict.fromkeys(plan.fields, 1.0)
        first = [(0,) * len(plan.axes)]
        for axis, count in enumerate(plan.shape):
            if count > 1:
                first += [(*first[0][:axis], end, *first[0][axis + 1 :]) for end in (1, 2)]
        solves = list(store.solves(first, "the ends of the axes"))
        variables = [
            variable_of(plan.nodes[name], one.log_offset) for name, one in plan.axes.items()
        ]
        self.terms = SparseTerms(variables, allowed_errors(plan, solves))
        for term, solved in zip(first, solves, strict=True):
            self.terms.add(term, solved)

    def grow(self) -> None:
        """Add the neighbours of large terms, until all of them are there."""
        while new := self.terms.wanted(self.thresholds):
            self._add(new)

    def dataset(self) -> xarray.Dataset:
        """Return the table of the terms so far."""
        degrees, coefficients = self.terms.stored(self.thresholds)
        return assemble_sparse(self._plan, degrees, coefficients, len(self.terms.coefficients))

    def write_valid_table(self, path: Path, probed: Probed) -> None:
        """Grow until the table meets its tolerances, and write it to ``path`` with its errors.

        Once the cosmologies that were ``probed`` have made the grid grow, they are no independent
        test of it. So the table must then also pass fresh ones, at its first attempt.
        """
        draft, has_steered = path.with_name("draft.nc"), False
        while True:
            self.grow()
            write_table(self.dataset(), draft)
            measured = measure(self._plan, open_table(draft), probed)
            if has_steered and not any(one.fails for one in measured):
                fresh = self._store.fresh_probes(first=len(probed))
                require_resolution(self._plan, fresh)
                measured += measure(self._plan, open_table(draft), fresh)
                probed = probed + fresh
            failures = [one for one in measured if one.fails]
            if not failures:
                break
            self._report(f"are too few: {summary(failures)}")
            self._tighten(failures)
            has_steered = True
        self._report("meet the tolerances")
        errors = json.dumps(largest_errors(measured))
        write_table(self.dataset().assign_attrs(interpolation_error=errors), path)
        draft.unlink()

    def _tighten(self, failures: list[MeasuredError]) -> None:
        quantities = {failure.quantity for failure in failures}
        if "mu_hat" in quantities:  # in some models it follows from x_c
            quantities.add("x_c")
        for name, field in self._plan.fields.items():
            if field.checked_by in quantities:
                self.thresholds[name] /= 2
        if min(self.thresholds.values()) < _LOWEST_THRESHOLD:
            raise BuildError(
                "validation failed, and more cosmologies do not help: raise resolution.redshift, "
                f"or look for a narrow feature along an axis. {summary(failures)}"
            )
        if any(failure.worst > _GROSS_ERROR * failure.tolerance for failure in failures):
            self._add(self.terms.all_neighbours())
        else:
            self._add(self.terms.next_on_each_axis())

    def _add(self, new: Sequence[Term]) -> None:
        if not new:  # every parameter is fixed
            return
        self._require_budget(new)
        count = len(self.terms.coefficients)
        label = f"terms {count + 1} to {count + len(new)}"
        for term, solved in zip(new, self._store.solves(new, label), strict=True):
            self.terms.add(term, solved)

    def _require_budget(self, new: Sequence[Term]) -> None:
        budget, count = self._plan.config["budget"], len(self.terms.coefficients)
        degrees = np.max(new, axis=0)
        if degrees.max() > budget["degree"]:
            spent = f"budget.degree = {budget['degree']}"
        elif count + len(new) > budget["solves"]:
            spent = f"budget.solves = {budget['solves']}"
        else:
            return
        slowest = list(self._plan.axes)[degrees.argmax()]
        axis = self._plan.axes[slowest]
        may_be_logarithmic = slowest not in MEANINGS and axis.low > 0 and axis.log_offset != 0
        narrowing = "narrow that range" + (" or give it log: true" if may_be_logarithmic else "")
        raise BuildError(
            f"the sparse grid does not converge within {spent}: after {count} solves, "
            f"{config_key(slowest)} still needs the degree {degrees.max()}. If the model has a "
            f"kink or a jump in {slowest}, build a table on each side of it. Otherwise raise the "
            f"budget, which keeps every solve so far, or {narrowing}"
        )

    def _report(self, news: str) -> None:
        print(f"distvis: {len(self.terms.coefficients)} solves {news}", file=sys.stderr)
