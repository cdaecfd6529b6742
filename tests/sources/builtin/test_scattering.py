"""Dark matter that scatters on protons or electrons."""

import gc
import inspect
import json
import math
import pickle
import weakref
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants
from scipy.integrate import solve_ivp

import distvis
from distvis import DistortionWarning, HeatingError, OutOfRangeError, scans
from distvis.experiments import FIRAS
from distvis.heating import Scattering, distortion
from distvis.sources.builtin import scattering
from tolerances import approx

Z = np.geomspace(1e3, 2e7, 40)


def cooling_of_an_extra_species(mass, z, omega_cdm=0.12):
    """q = -(3/2) n kT / ρ_γ (1 + z), with ρ_γ = 2.70118 n_γ kT and n_γ = 410.727/cm³ today."""
    particles_per_photon = omega_cdm * 1.05367e4 / mass / 410.727  # ρ_crit/h² is in eV/cm³
    return -1.5 * particles_per_photon / 2.70118 / (1 + z)


# An independent implementation; the last column is the cross-section that FIRAS just allows.
@pytest.mark.parametrize(
    ("source", "mu", "y", "limit"),
    [
        (Scattering(1e5, 5e-23), -8.3255e-5, -2.5675e-6, 1.5676e-23),
        (Scattering(3e4, 3e-22, index=2), -1.1615e-4, -4.3669e-8, 9.4546e-23),
        (Scattering(3e4, 2e-27, target="electrons"), -1.3522e-4, -6.96e-7, 5.7592e-28),
    ],
)
def test_an_independent_implementation_agrees(vis, source, mu, y, limit):
    result = distortion(source, vis)
    assert [result.mu, result.y] == approx([mu, y], rel=1e-3)
    assert float(FIRAS.limit(source.clone(cross_section=limit), vis)) == approx(1, rel=1e-3)


@pytest.mark.parametrize("target", ["protons", "electrons"])
@pytest.mark.parametrize("cross_section", [1e-10, 1])
def test_tight_coupling_gives_the_cooling_of_an_extra_species(vis, target, cross_section):
    power = Scattering(1e6, cross_section, target=target).heating_rate(Z, vis.background)
    q = power / vis.background.power_per_rate(Z)
    assert q == approx(cooling_of_an_extra_species(1e6, Z), rel=2e-5)


def test_weak_coupling_is_the_heat_that_cold_particles_take_up(vis):
    # Kinetic theory for a heavy sphere at rest in a gas (Epstein 1924): the drag rate is
    # (4/3) (m_p / m) N σ v, for the mean speed v, and each particle gains 3 kT times that.
    background, mass = vis.background, 1e16
    kT = constants.k * background.temperature(Z)
    speed = np.sqrt(8 * kT / (math.pi * constants.m_p))
    for cross_section in (1e-36, 1e-60):
        collisions = background.hydrogen(Z) * 1e-4 * cross_section * speed
        drag = 4 / 3 * 938.272e6 / mass * collisions
        expected = -3 * kT * drag * background.dark_matter_density(Z) / (mass * constants.eV)
        found = Scattering(mass, cross_section).heating_rate(Z, background)
        assert found == approx(expected, rel=1e-5)


def test_another_universe_agrees_with_a_general_stiff_solver():
    def bump(z):
        return 1 + 3 * np.exp(-(np.log((1 + z) / 3e5) ** 2) / 0.1)

    cosmology = distvis.Cosmology(omega_b=0.03, omega_cdm=0.08, T_cmb=3, Y_p=0.3, expansion=bump)
    background = distvis.Universe.of(cosmology)
    mass, proton = 3e4, 938.272e6

    def exchange(z, warmth):  # Γ/H for n = 2, where c_n = 2^3.5 × 2 / √π
        T = 8.617333e-5 * 3 * (1 + z)
        flux = (
            background.hydrogen(z) * 3e-24 * constants.c * (T / proton + warmth * T / mass) ** 1.5
        )
        masses = mass * proton / (mass + proton) ** 2
        return 2 * 2**4.5 / math.sqrt(math.pi) * masses * flux / background.hubble(z)

    def slope(u, warmth):
        return warmth - exchange(math.expm1(u), warmth) * (1 - warmth)

    z = np.geomspace(2e6, 2e3, 60)
    u = np.log1p(z)
    (warmth,) = solve_ivp(slope, (17, u[-1]), [1], "LSODA", u, rtol=1e-9, atol=1e-12).y
    tight = cooling_of_an_extra_species(mass, z, omega_cdm=0.08) * (2.7255 / 3) ** 3
    expected = tight * exchange(z, warmth) * (1 - warmth)
    assert Scattering(mass, 3e-20, index=2).rate(z, cosmology) == approx(expected, rel=2e-3)


@given(st.floats(3, 28), st.floats(-60, -1), st.floats(0, 8), st.sampled_from([0, 1]))
@settings(max_examples=20)
def test_the_heat_grows_with_the_cross_section_until_it_saturates(vis, mass, size, index, target):
    source = Scattering(10**mass, 10**size, index, ("protons", "electrons")[target])
    z = Z[Z > 1e4]  # before any electrons recombine
    saturated = cooling_of_an_extra_species(source.mass, z) * vis.background.power_per_rate(z)
    weaker, stronger = (
        one.heating_rate(z, vis.background) / saturated
        for one in (source, source.clone(cross_section=10 * source.cross_section))
    )
    assert np.all(weaker > 0) and np.all(weaker < 1.0001 * stronger) and np.all(stronger < 1.0001)


def test_the_equation_is_solved_once_for_each_universe(table, vis, monkeypatch):
    scattering._coupling_curve.cache_clear()
    solves, follow = [], scattering._follow_temperature
    monkeypatch.setattr(
        scattering, "_follow_temperature", lambda *given: solves.append(1) or follow(*given)
    )
    source, other = Scattering(), table.at(distvis.Cosmology(omega_b=0.028))
    first = distortion(source, vis).mu
    FIRAS.limit(source, vis)
    assert len(solves) == 1
    assert distortion(source, other).mu == distortion(Scattering(), other).mu != first
    assert distortion(pickle.loads(pickle.dumps(source)), vis).mu == first

    universe = weakref.ref(other.background)
    del other
    gc.collect()
    assert universe() is None


def test_a_subclass_whose_rate_has_changed_is_solved_again(vis):
    boost = np.ones(())

    class Boosted(Scattering):
        def _exchange_rate(self, z, background):
            return boost * super()._exchange_rate(z, background)

    source = Boosted(cross_section=1e-25)
    distortion(source, vis)
    boost *= 10
    expected = distortion(Scattering(cross_section=1e-24), vis).mu
    assert distortion(source, vis).mu == approx(expected, rel=1e-9)


def test_an_expansion_that_has_changed_is_solved_again():
    speed = [1.0]
    cosmology = distvis.Cosmology(expansion=lambda z: speed[0] + 0 * z)
    source = Scattering()
    source.rate(Z, cosmology)
    speed[0] = 2.0  # only Γ/H counts, so this is like half the cross-section
    assert source.rate(Z, cosmology) == approx(Scattering(cross_section=5e-24).rate(Z), rel=1e-6)


def test_the_notes_say_where_the_model_ends(vis):
    def notes(*parameters):
        return " ".join(distortion(Scattering(*parameters), vis).notes)

    usual = notes()
    assert "no amplitude" in usual and "left out" in usual
    assert not any(words in usual for words in ("decoupled", "still coupled", "cannot supply"))
    assert "has decoupled by z = 2e+07" in notes(1e5, 1e-30)
    with pytest.warns(DistortionWarning, match="still coupled at recombination"):
        assert "cannot supply" not in notes(1e7, 1e-15)
    with pytest.warns(DistortionWarning, match="cools the plasma below"):
        assert "cannot supply" in notes(1e3, 2e-20)
    assert not Scattering(cross_section=1e-15).rate([0, 999, 3e7]).any()
    assert not Scattering(cross_section=0).rate(Z).any()


@pytest.mark.parametrize(
    ("parameters", "error", "cause"),
    [
        ({"mass": 999}, OutOfRangeError, "still relativistic"),
        ({"index": -2}, HeatingError, "index"),
        ({"cross_section": -1e-23}, HeatingError, "cross_section"),
        ({"target": "helium"}, HeatingError, "'protons' or 'electrons'"),
    ],
)
def test_what_is_not_covered_is_refused(parameters, error, cause):
    with pytest.raises(error, match=cause):
        Scattering(**parameters)


def test_the_file_serves_as_a_users_own_in_the_shell(run, vis):
    Path("mine.py").write_text(inspect.getsource(scattering))
    expected = distortion(Scattering(3e4, 2e-27, target="electrons"), vis).mu
    for name in ("scattering", "mine.py:Scattering"):
        values = "mass=30keV cross_section=2e-31m2 target=electrons"
        found = json.loads(run(f"distortion --source {name} {values} --json").out)
        assert found["mu"] == approx(expected)


def test_a_scan_solves_each_point(vis):
    scan = scans.run(Scattering(), {"cross_section": [1e-23, 5e-23], "mass": ["100keV"]})
    assert scan["mu"].ravel() == approx([distortion(Scattering(), vis).mu, -8.3255e-5], rel=1e-3)
