"""A limit and a verdict as text and as JSON."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distvis.experiments import Experiment, Limit, Thresholds, Verdict


def limit_lines(
    limit: "Limit",
    verdict: "Verdict | None",
    experiment: "Experiment | Thresholds",
    confidence: float,
    has_amplitude: bool,
) -> list[str]:
    """Return the result, and then remarks. Unless it ``has_amplitude``, that is the ``verdict``."""
    remarks = [convention(experiment, confidence), f"status: {limit.status}", *limit.notes]
    if not has_amplitude and verdict is not None:
        if limit.excludes:
            remarks.append(f"The limit is a factor of {limit:.4g} on the whole signal.")
        remarks.append("The model has no amplitude. --bound KEY LOW HIGH bounds any parameter.")
        return [verdict.word, verdict.reason, *(one for one in remarks if one != verdict.reason)]

    bound = f"{limit.parameter or 'factor'} < {limit.amplitude:.4g}"
    if limit.excludes:
        result = bound
    else:
        result = "no limit" if limit.status == "none" else "no reliable limit"
    if not limit.excludes and 0 < limit < math.inf:
        remarks.append(f"Taken at face value, the calculation gives {bound}.")
    if verdict is not None:
        remarks.append(f"As given, the model is {verdict.word}.")
    return [result, *remarks]


def convention(experiment: "Experiment | Thresholds", confidence: float) -> str:
    """Return the remark that names an ``experiment`` and says what its limits mean."""
    return f"{experiment.name}: {experiment.convention(confidence)}"


def comments(remarks: Iterable[str], experiment: "Experiment | Thresholds") -> list[str]:
    """Return the ``remarks`` as comments, and for a forecast one more on what is free."""
    if not experiment.has_data:
        free = ", ".join(getattr(experiment, "free", ())) or "nothing"
        remarks = [*remarks, f"free in this forecast: {free}"]
    return ["# " + " ".join(remark.splitlines()) for remark in remarks]


def about(experiment: "Experiment | Thresholds", confidence: float) -> dict[str, object]:
    """Return what JSON says of an ``experiment``. Thresholds have no ``confidence`` to state."""
    from distvis.experiments import Thresholds

    if isinstance(experiment, Thresholds):
        return {"experiment": experiment.name, "confidence": None, "thresholds": experiment.sizes}
    return {"experiment": experiment.name, "confidence": confidence}


def verdict_record(verdict: "Verdict") -> dict[str, object]:
    """Return what JSON holds of a ``verdict``, whose factor is that of the limit beside it."""
    return {"allowed": verdict.allowed, "reason": verdict.reason}


def limit_record(limit: "Limit") -> dict[str, object]:
    """Return what JSON holds of a ``limit``. An infinite number becomes null."""
    is_finite = math.isfinite(limit)
    return {
        "parameter": limit.parameter,
        "factor": float(limit) if is_finite else None,
        "limit": limit.amplitude if is_finite else None,
        "linear": limit.linear,
        "status": limit.status,
        "notes": limit.notes,
    }
