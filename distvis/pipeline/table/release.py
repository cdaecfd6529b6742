"""Refresh the shipped table if it is out of date: python -m distvis.pipeline.table.release NEW."""

import sys
from pathlib import Path

import numpy as np

from distvis.files import sealing
from distvis.files.locations import SHIPPED_TABLE
from distvis.numerics.arrays import Array
from distvis.solution.fields import Field, fields_of
from distvis.table.layout import DIGEST_ATTRIBUTE
from distvis.table.lookup import Table, open_table

# These attributes may move with the last digits of another processor.
_FOLLOW_THE_VALUES = (DIGEST_ATTRIBUTE, "interpolation_error", "check_values")


def same_values(field: Field, new: Array, other: Array) -> bool:
    """Whether they differ by no more than rounding, and the last digits of another processor."""
    tolerance = max(1e-8, 2.0 ** (2 - field.bits))
    return new.shape == other.shape and np.allclose(new, other, rtol=tolerance, atol=tolerance)


def same_table(new: Table, other: Table) -> bool:
    """Whether they have the same values, and say the same of their version, physics and config."""
    said, said_by_other = (
        {name: None if name in _FOLLOW_THE_VALUES else text for name, text in attributes.items()}
        for attributes in (new.attributes, other.attributes)
    )
    if said != said_by_other:
        return False
    first, second = new.dataset(), other.dataset()
    return all(
        name in second and same_values(field, first[name].values, second[name].values)
        for name, field in fields_of(new.models).items()
    )


if __name__ == "__main__":
    if same_table(open_table(Path(sys.argv[1])), open_table()):
        print("distvis: the shipped table is up to date, and stays")
    else:
        sealing.write_whole(SHIPPED_TABLE, Path(sys.argv[1]).read_bytes())
