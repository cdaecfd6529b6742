"""Fits, limits and forecasts: COBE/FIRAS, PIXIE, and any other spectrometer.

``SPECTER`` has the noise of September 2024, and ``SPECTER_2025`` that of its authors' revision.
``FIRAS_1996`` and ``FIRAS_2022`` are the published ``Thresholds`` on μ and y.

>>> f"{FIRAS.limit('mu'):.2e}"
'6.44e-05'
"""

from distvis.experiments.bounds.result import Bounds
from distvis.experiments.catalogue import (
    FIRAS,
    FIRAS_1996,
    FIRAS_2022,
    INSTRUMENTS,
    PIXIE,
    PIXIE_2011,
    SPECTER,
    SPECTER_2025,
)
from distvis.experiments.constraint import Constraint
from distvis.experiments.experiment import Experiment
from distvis.experiments.forecasts.forecast import Forecast
from distvis.experiments.from_file import read
from distvis.experiments.instrument.likelihood import Fit
from distvis.experiments.limits.result import Limit
from distvis.experiments.response.operator import ResponseOperator
from distvis.experiments.thresholds import Thresholds
from distvis.experiments.verdict import Verdict

__all__ = [
    "FIRAS",
    "FIRAS_1996",
    "FIRAS_2022",
    "INSTRUMENTS",
    "PIXIE",
    "PIXIE_2011",
    "SPECTER",
    "SPECTER_2025",
    "Bounds",
    "Constraint",
    "Experiment",
    "Fit",
    "Forecast",
    "Limit",
    "ResponseOperator",
    "Thresholds",
    "Verdict",
    "read",
]
