"""The built-in experiments, made from the figures in ``instrument/published.py``."""

from distvis.experiments.experiment import Experiment
from distvis.experiments.instrument import published as instruments
from distvis.experiments.thresholds import Thresholds

FIRAS = Experiment(**instruments.FIRAS)
PIXIE = Experiment(**instruments.PIXIE)
PIXIE_2011 = Experiment(**instruments.PIXIE_2011)
SPECTER = Experiment(**instruments.SPECTER)  # with the noise of September 2024
SPECTER_2025 = Experiment(**instruments.SPECTER_2025)

# Fixsen et al. (1996), ApJ 473, 576, at 95%
FIRAS_1996 = Thresholds(mu=9e-5, y=1.5e-5, name="FIRAS 1996")
# Bianchini & Fabbian (2022), PRD 106, 063527, at 95%. They fit only μ, so y is the older one.
FIRAS_2022 = Thresholds(mu=4.7e-5, y=1.5e-5, name="FIRAS 2022")

# By the name that ``specs/experiments.py`` looks up for the shell, Cobaya and scans
INSTRUMENTS = {
    "firas": FIRAS,
    "pixie": PIXIE,
    "pixie_2011": PIXIE_2011,
    "specter": SPECTER,
    "specter_2025": SPECTER_2025,
}
THRESHOLDS = {"firas_1996": FIRAS_1996, "firas_2022": FIRAS_2022}
