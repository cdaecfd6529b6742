"""The terms of a sparse grid, and the rule by which it grows. Nothing here knows any physics.

A *term* is a degree on each axis, and needs one solve: on the node of that degree on each axis. Its
coefficient is what that solve differs from the lower terms, and so estimates their error. Its
*size* in a field is that coefficient in units of the error allowed.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from distvis.numerics.arrays import Array
from distvis.numerics.newton import basis_on_nodes

Term: TypeAlias = tuple[int, ...]
# If only terms of low degree are large, each degree gains so much that the last of them may be a
# little above the threshold.
_LOW_DEGREE, _ALLOWANCE_IF_FAST = 4, 2
# Terms are dropped from a field while all of them together stay below this share of its error.
_DROPPED_SHARE = 0.25
# Bits kept below the error allowed. Differences are taken along curves, so those need many more.
_CURVE_BITS, _SURFACE_BITS = 16, 8


class SparseTerms:
    """The terms so far, with their coefficients in each field.

    Parameters
    ----------
    variables : list of ndarray
        All the nodes that each axis may need, in Leja's order. A fixed axis has one.
    allowed : mapping
        For each field, the error allowed, which broadcasts with its values.
    """

    def __init__(self, variables: Sequence[Array], allowed: Mapping[str, Array]) -> None:
        self._bases = [basis_on_nodes(nodes) for nodes in variables]
        self._varied = [axis for axis, nodes in enumerate(variables) if len(nodes) > 1]
        self._allowed = allowed
        self.coefficients: dict[Term, dict[str, Array]] = {}
        self._sizes: dict[Term, dict[str, float]] = {}

    def add(self, term: Term, solved: Mapping[str, Array]) -> None:
        """Add a ``term`` from the fields ``solved`` on its node. All lower terms must be there."""
        *lower_terms, _ = _up_to(term)
        weights = np.ones(1)
        for basis, degree in zip(self._bases, term, strict=True):
            weights = np.outer(weights, basis[degree, : degree + 1]).ravel()
        coefficients, sizes = {}, {}
        for name, values in solved.items():
            # No BLAS, whose threads would change the last digits.
            lower = np.array([self.coefficients[one][name] for one in lower_terms], float)
            known = np.einsum("t,t...->...", weights[:-1], lower)
            coefficients[name] = (values - known).astype(values.dtype)
            sizes[name] = float(np.max(np.abs(coefficients[name]) / self._allowed[name]))
        self.coefficients[term], self._sizes[term] = coefficients, sizes

    def wanted(self, thresholds: Mapping[str, float]) -> list[Term]:
        """Return the missing terms next to those whose size exceeds the ``thresholds``."""
        excesses = {
            term: max(size / thresholds[name] for name, size in sizes.items())
            for term, sizes in self._sizes.items()
        }
        large = [term for term, excess in excesses.items() if excess > 1]
        if all(max(term) <= _LOW_DEGREE for term in large):
            large = [term for term in large if excesses[term] > _ALLOWANCE_IF_FAST]
        # At high degrees the sizes fall slowly and unevenly, so one small term proves nothing.
        return self.missing(
            _raised(term, axis, by=1 if term[axis] <= _LOW_DEGREE else 2)
            for term in large
            for axis in self._varied
        )

    def all_neighbours(self) -> list[Term]:
        """Return every missing term that is one degree above another."""
        return self.missing(_raised(term, axis) for term in self._sizes for axis in self._varied)

    def next_on_each_axis(self) -> list[Term]:
        """Return for each axis the first missing term that has a degree on no other."""
        wanted = []
        for axis in self._varied:
            term = (0,) * len(self._bases)
            while term in self.coefficients:
                term = _raised(term, axis)
            wanted.append(term)
        return self.missing(wanted)

    def missing(self, wanted: Iterable[Term]) -> list[Term]:
        """Return the terms to add so that all ``wanted`` are there, the lower ones first."""
        new = set(wanted) - self.coefficients.keys()
        needed = {lower for term in new for lower in _up_to(term)}
        return sorted(needed - self.coefficients.keys())

    def stored(self, thresholds: Mapping[str, float]) -> tuple[Array, dict[str, Array]]:
        """Return the degrees by (term, axis) and each field's coefficients, as a table holds them.

        What is far below the ``thresholds`` is set to zero, so that it compresses and costs a
        lookup no time.
        """
        terms = sorted(self.coefficients)
        is_kept = {name: self._kept(terms, name, thresholds[name]) for name in self._allowed}
        is_used = np.any(list(is_kept.values()), axis=0)
        fields = {}
        for name, allowed in self._allowed.items():
            rows = np.array([self.coefficients[term][name] for term in terms])
            rows[~is_kept[name]] = 0
            bits = _CURVE_BITS if rows.ndim == 2 else _SURFACE_BITS
            step = np.ldexp(1.0, np.frexp(allowed * thresholds[name])[1] - 1 - bits)
            step = step.astype(rows.dtype)
            fields[name] = np.rint(rows[is_used] / step) * step + 0.0  # + 0.0 clears the sign of -0
        return np.array(terms)[is_used], fields

    def _kept(self, terms: list[Term], name: str, threshold: float) -> Array:
        sizes = np.array([self._sizes[term][name] for term in terms])
        smallest_first = np.argsort(sizes, kind="stable")
        is_kept = np.empty(len(terms), bool)
        is_kept[smallest_first] = np.cumsum(sizes[smallest_first]) > _DROPPED_SHARE * threshold
        is_kept[0] = True  # the value at the centre
        return is_kept


def _raised(term: Term, axis: int, by: int = 1) -> Term:
    return (*term[:axis], term[axis] + by, *term[axis + 1 :])


def _up_to(term: Term) -> Iterator[Term]:
    """Every term with no higher degree than ``term`` on any axis. It comes last itself."""
    return itertools.product(*(range(degree + 1) for degree in term))
