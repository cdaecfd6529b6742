"""The row for the work that a build repeats for each cosmology."""

import itertools

from benchmarks.timing import Row, linear_solve, timed
from distvis.pipeline.table.config import resolve
from distvis.pipeline.table.evaluate import solve_node
from distvis.pipeline.table.plan import Plan


def table_node():
    plan = Plan(resolve({}))
    # A stride with no factor in common with the 225 nodes moves all four parameters, and comes back
    # to a cosmology only after all of the others.
    indices = (stride % 225 for stride in itertools.count(step=64))
    times = timed(lambda: solve_node(plan, next(indices)), linear_solve, rounds=9)
    yield Row("one cosmology of the standard table, against one linear solve", *times, 2200)


ROWS = (table_node,)
