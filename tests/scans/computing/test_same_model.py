"""Other processes compute the session's model or are refused, and records tell scans apart."""

import subprocess
import sys

import numpy as np
import pytest

import scan_models
from distvis import heating
from distvis.errors import ScanError
from distvis.experiments import PIXIE
from distvis.scans.computing.agreement import Cases, PointProbe
from distvis.scans.study import Study
from scan_models import Flash, quiet_scan


def test_a_change_that_only_this_session_knows_is_refused(monkeypatch):
    original = Flash.instant_releases

    def changed(self, background):  # at one end of the axis alone
        z, energy = original(self, background)
        return z, [energy[0] * (1.0001 if self.mass > 5 else 1)]

    monkeypatch.setattr(scan_models.Flash, "instant_releases", changed)
    with pytest.raises(ScanError, match=r"another model.*mass = 6.*cores=1") as refusal:
        quiet_scan(Flash(), {"mass": [1, 2, 3, 6]}, [], cores=2)
    assert not hasattr(refusal.value, "scan")


def test_so_is_one_at_a_middle_value_of_the_fastest_axis(monkeypatch):
    original = Flash.instant_releases

    def changed(self, background):
        z, energy = original(self, background)
        return z, [energy[0] * (1.1 if self.mass == 3 else 1)]

    monkeypatch.setattr(scan_models.Flash, "instant_releases", changed)
    with pytest.raises(ScanError, match=r"another model.*mass = 3"):
        quiet_scan(Flash(), {"age": np.linspace(1, 2, 100), "mass": [1, 2, 3, 6]}, [], cores=2)


def test_few_points_hold_every_case():
    axes = {"sign": ["+", "-"], "age": np.linspace(1, 2, 100), "mass": [1, 2, 3]}
    study = Study(Flash(), axes, [])
    sources = [study.source_at(position) for position in Cases(study).through_all()]
    assert [(source.sign, source.mass) for source in sources] == [("+", 1), ("-", 2), ("+", 3)]


def test_rounding_is_no_disagreement():
    probe = PointProbe([1e-6, 1e-20, 1e-6], [(3.0, True), (np.inf, False)])
    assert probe.agrees_with(
        PointProbe([1.0000001e-6, -1e-20, 1e-6], [(3.0, True), (np.inf, False)])
    )
    assert not probe.agrees_with(probe._replace(limits=[(3.001, True), (np.inf, False)]))
    assert not probe.agrees_with(PointProbe([], [], "an error"))


@pytest.mark.slow
def test_workers_take_the_precision_of_jax():
    code = """
import jax
from distvis.processes.pool import WorkerPool
jax.config.update("jax_enable_x64", True)
with WorkerPool(1) as pool:
    assert pool.submit(lambda: jax.numpy.ones(1).itemsize).result() == 8
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def record(source, experiment=PIXIE):
    return quiet_scan(source, {"N_eff": [3.046]}, [experiment]).study


def test_records_tell_priors_and_tables_apart():
    z = np.geomspace(1e4, 1e6, 2000)
    rate = np.full(2000, 1e-12)
    first = record(heating.Tabulated(z, rate))
    assert record(heating.Tabulated(z, rate)) == first
    rate[1000] *= 2
    assert record(heating.Tabulated(z, rate))["source"] != first["source"]
    one, two = (record(Flash(), PIXIE.clone(priors={"y": width})) for width in (1e-6, 1e-9))
    assert one["experiments"] != two["experiments"]


def test_records_tell_global_variables_apart():
    names = {"F": 1.0}
    source = heating.Function(eval("lambda z: F * 1e-12 + 0 * z", names), z_min=1e5, z_max=1e6)
    first = record(source)
    names["F"] = 1.001
    assert record(source) != first
