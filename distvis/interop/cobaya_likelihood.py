"""Cobaya likelihoods for the distortion that ``cobaya_theory.Distortions`` provides."""

from typing import Any

from cobaya.likelihood import Likelihood

from distvis import experiments


class FIRAS(Likelihood):
    """The 43 channels of COBE/FIRAS, with the temperature and the Galaxy marginalised."""

    _experiment = experiments.FIRAS
    stop_at_error = True
    speed = 10_000

    def get_requirements(self) -> dict[str, None]:
        return {"distortion": None}

    def logp(self, **_: Any) -> float:
        return self._experiment.log_likelihood(self.provider.get_distortion())


class PIXIE(FIRAS):
    """A forecast: the nominal PIXIE, if it were to find no distortion."""

    _experiment = experiments.PIXIE
