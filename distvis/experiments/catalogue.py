"""The built-in experiments, made from the figures in ``instrument/published.py``."""

from distvis.experiments.experiment import Experiment
from distvis.experiments.instrument import published as instruments

FIRAS = Experiment(**instruments.FIRAS)
PIXIE = Experiment(**instruments.PIXIE)
PIXIE_2011 = Experiment(**instruments.PIXIE_2011)
SPECTER = Experiment(**instruments.SPECTER)  # with the noise of September 2024
SPECTER_2025 = Experiment(**instruments.SPECTER_2025)

# By the name that ``specs/experiments.py`` looks up for the shell, Cobaya and scans
INSTRUMENTS = {
    "firas": FIRAS,
    "pixie": PIXIE,
    "pixie_2011": PIXIE_2011,
    "specter": SPECTER,
    "specter_2025": SPECTER_2025,
}
