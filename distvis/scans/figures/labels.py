"""The texts of a scan's figure, and the check of its labels that is made before any work."""

import re
from collections.abc import Container

from distvis.plots import text
from distvis.scans.study import Study

_NUMBER_WITH_A_POWER = re.compile(r"-?\d(\.\d+)?e[+-]\d\d+")


def require_labels(study: Study, fixed: Container[str] = ()) -> None:
    """Raise ``FigureError`` if the figure of a ``study`` needs a label that cannot be typeset.

    The axes whose names are in ``fixed`` are not drawn, so their labels do not matter.
    """
    labels = [axis.label for axis in study.axes if axis.name not in fixed]
    if study.amplitude is not None and study.experiments:
        labels.append(study.amplitude.axis_label)
    text.require_labels(labels)


def point_text(description: str) -> str:
    """Typeset the ``description`` of a point of an axis, such as "lifetime = 1e+09 s"."""
    name, _, value_and_unit = description.partition(" = ")
    value, space, unit = value_and_unit.partition(" ")
    is_number = _NUMBER_WITH_A_POWER.fullmatch(value)
    value = text.scientific(float(value)) if is_number else text.literal(value)
    return f"{text.label(name)} = {value}{space}{text.literal(unit)}"
