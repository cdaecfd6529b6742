"""What two tables have in common, and what sets them apart. The tables are called A and B."""

from dataclasses import asdict
from typing import Any

from distvis.errors import OutOfRangeError
from distvis.models import MODELS
from distvis.solution.checks import CHECKS, Check, checks_of
from distvis.solution.fields import fields_of
from distvis.solution.ranges import Range
from distvis.table.axes import ParameterAxis, spans_of
from distvis.table.lookup import Table

ANY_MODEL = ""  # stands for the model of a quantity that is the same in all of them
_SAME_IN_ALL_MODELS = ("x_e", "cooling", "expansion")
# A build does not check J, which follows from τ.
_J = CHECKS["tau"]._replace(
    name="J",
    label="J today",
    evaluate=lambda vis, z_h: vis.J(z_h),
    unit="absolute",
    scale=lambda reference: 1.0,
)
QUANTITIES = {"J": _J, **CHECKS}


def shared_axes(a: Table, b: Table) -> dict[str, ParameterAxis]:
    """Return the range of each parameter that both tables cover, or raise if one has none.

    A parameter of an expansion that only one table knows keeps its whole range.
    """
    axes, faults = {}, []
    for name in a.ranges | b.ranges:
        spans = [span for span in (span_in(a, name), span_in(b, name)) if span is not None]
        low, high = max(span.low for span in spans), min(span.high for span in spans)
        units = [_unit_in(table, name) for table in (a, b)]
        if len(spans) == 2 and units[0] != units[1]:
            faults.append(f"{name} has the unit {units[0]!r} in A and {units[1]!r} in B")
        elif not all(low in span for span in spans):
            faults.append(f"{name} is {spans[0]} in A and {spans[1]} in B")
        offset = _log_offset_in(a, name)
        if offset is None:
            offset = _log_offset_in(b, name)
        axes[name] = ParameterAxis(low, max(low, high), offset)
    if faults:
        raise OutOfRangeError(
            f"the tables share no range: {'; '.join(faults)}. Compare each with a table that "
            "covers its range, or build one of them again over a range that overlaps"
        )
    return axes


def span_in(table: Table, name: str) -> Range | None:
    """Return the values of a parameter that a ``table`` covers, or None if it has no such one."""
    if name in table.ranges:
        return spans_of(table.ranges)[name]
    value = _fixed_in(table).get(name)
    return Range(value, value) if isinstance(value, int | float) else None


def shared_checks(a: Table, b: Table) -> list[tuple[str, Check]]:
    """Return each model and quantity that both tables hold, so that nothing need be solved."""
    held_by_b = _held_by(b)
    shared = [
        (model, QUANTITIES[name]) for model, name in _held_by(a) if (model, name) in held_by_b
    ]
    if a.expansion or b.expansion:  # otherwise H is the same formula in both
        shared.append((ANY_MODEL, CHECKS["expansion"]))
    if not shared:
        raise OutOfRangeError(
            f"the tables share no quantity: A has the models {', '.join(a.models)}, and B has "
            f"{', '.join(b.models)}. Build one of them again with a model of the other"
        )
    return shared


def only_in(table: Table, other: Table) -> dict[str, list[str]]:
    """Return the models, quantities and parameters of a ``table`` that the ``other`` lacks."""
    held_by_other = _held_by(other)
    quantities = [
        name
        for model, name in _held_by(table)
        if model in (ANY_MODEL, *other.models) and (model, name) not in held_by_other
    ]
    return {
        "models": [model for model in table.models if model not in other.models],
        "quantities": quantities,
        "parameters": [name for name in table.ranges if span_in(other, name) is None],
    }


def differing_settings(a: Table, b: Table) -> dict[str, tuple[Any, Any]]:
    """Return each setting of the physics or the expansion that differs, with its two values."""
    first, second = _settings_of(a), _settings_of(b)
    return {
        name: (value, second[name])
        for name, value in first.items()
        if name in second and value != second[name]
    }


def _settings_of(table: Table) -> dict[str, Any]:
    settings = {f"physics.{name}": is_on for name, is_on in asdict(table.physics).items()}
    is_saha = table.attributes["format_version"] == 1
    settings["ionisation"] = "Saha's equation" if is_saha else "recombination"
    settings["physics_hash"] = table.attributes["physics_hash"]
    settings["expansion"] = table.expansion.model if table.expansion else "standard"
    if table.expansion is not None:
        settings["expansion_hash"] = table.expansion.hash
    return settings | {f"expansion.{name}": value for name, value in _fixed_in(table).items()}


def _held_by(table: Table) -> list[tuple[str, str]]:
    """The models and quantities that a table has in its file. An older format lacks some."""
    own, common = [], {}
    for model in [model for model in MODELS if model in table.models]:
        fields = fields_of([model]).values()
        lacking = {field.checked_by for field in fields if not table.contents.has(field)}
        names = {"J", *checks_of(model)} - lacking
        for name in [name for name in QUANTITIES if name in names]:
            if name in _SAME_IN_ALL_MODELS:
                common[name] = (ANY_MODEL, name)
            else:
                own.append((model, name))
    return [*own, *common.values()]


def _fixed_in(table: Table) -> dict[str, Any]:
    return table.expansion.fixed if table.expansion else {}


def _unit_in(table: Table, name: str) -> str:
    return table.expansion.units.get(name, "") if table.expansion else ""


def _log_offset_in(table: Table, name: str) -> float | None:
    if table.expansion is None or name not in table.expansion.ranges:
        return None
    grid = table.contents.cosmologies
    return grid.offsets[grid.names.index(name)]
