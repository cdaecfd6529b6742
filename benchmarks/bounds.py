"""The cost of the bounds on a parameter, in single limits."""

import distvis
from benchmarks.timing import Row, timed
from distvis import heating
from distvis.experiments import FIRAS


def lifetime_bounds():
    vis = distvis.open_table().at()

    def bounds():
        return FIRAS.bounds(heating.Decay(1e-3, 1e9), vis, "lifetime", within=(1e5, 1e18))

    def one_limit():
        return FIRAS.limit(heating.Decay(1e-3, 1e9), vis)

    yield Row("the bounds on a decay's lifetime, against one limit", *timed(bounds, one_limit), 150)


ROWS = (lifetime_bounds,)
