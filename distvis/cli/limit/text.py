"""A limit as text and as JSON."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distvis.experiments import Limit


def limit_lines(limit: "Limit", experiment_name: str, confidence: float) -> list[str]:
    """Return the lines that state a ``limit``: the result, and then comments."""
    bound = f"{limit.parameter or 'factor'} < {limit.amplitude:.4g}"
    if limit.excludes:
        result = bound
    else:
        result = "no limit" if limit.status == "none" else "no reliable limit"
    convention = (
        f"{100 * confidence:g}% of the posterior for a flat prior on amplitudes of 0 or more"
    )
    comments = [f"{experiment_name}: {convention}", f"status: {limit.status}", *limit.notes]
    if not limit.excludes and math.isfinite(limit):
        comments.append(f"Taken at face value, the calculation gives {bound}.")
    return [result, *("# " + " ".join(comment.splitlines()) for comment in comments)]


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
