"""Evaporating black holes."""

import ctypes
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import simpson

import distvis
from distvis import DistortionWarning, OutOfRangeError, heating
from distvis.experiments import FIRAS
from distvis.heating import Evaporation, distortion
from tolerances import approx

PLANCK = distvis.Cosmology(h=0.6736)


# An independent implementation with CAMB's recombination, per unit fraction
@pytest.mark.parametrize(
    ("mass", "lifetime", "energy", "mu", "y"),
    [
        (1.5e11, 1.5123e6, 5.6652e-4, 1.015e-6, 5.7852e-11),
        (1e12, 5.038e8, 1.0374e-2, 1.5199e-2, 9.8105e-6),
        (3e12, 1.4337e10, 5.5848e-2, 6.0615e-2, 7.9417e-3),
        (1e13, 5.7701e11, 0.37674, 1.2244e-2, 9.3212e-2),
    ],
)
def test_an_independent_implementation_agrees(solution, mass, lifetime, energy, mu, y):
    holes = Evaporation(mass, 1e-6)
    result = distortion(holes, solution(PLANCK, "exact"))
    assert holes.lifetime == approx(lifetime, rel=1e-4)
    found = 1e6 * np.array([result.energy, result.mu, result.y])
    assert found == approx([energy, mu, y], rel=2e-3)


def test_a_hot_black_hole_has_the_analytic_lifetime_and_energy(vis):
    # Far above the top quark's mass every particle is emitted, so F is the sum of all weights.
    species = 0.12 + 0.882 + 3 * 0.568 + 6 * 1.704 + 0.96 + 0.36 + 0.18 + 0.267
    holes = Evaporation(1e8, 1e-3)
    assert holes.lifetime == approx(1e24 / (3 * 5.34e25 * species), rel=2e-4)
    # In the radiation era ρ_cdm/ρ_γ grows as √t, and ∫₀¹ √(1 - m³) dm = 0.841309.
    z_end = vis.background.redshift(holes.lifetime)
    expected = 1e-3 * 0.55 * 0.841309 * 0.12 / 2.47298e-5 / (1 + z_end)
    assert distortion(holes, vis).energy == approx(expected, rel=1e-4)


def test_a_cold_black_hole_gives_no_heat_through_neutrinos(table):
    vis, holes = table.at(PLANCK), Evaporation(1e17, 1.0)
    electrons = 0.568 * np.exp(-5.11e-4 / (4.53 * 1.06e-4))
    heat_per_second = 5.34e25 * (0.12 + electrons) / 1e17**3
    background = vis.background
    expected = heat_per_second * background.dark_matter_density(100)
    assert holes.heating_rate(np.array([100.0]), background) == approx([expected], rel=1e-5)
    with pytest.warns(DistortionWarning, match="late heating"):
        energy = distortion(1e-6 * holes, vis).energy
    z = np.geomspace(1, 1e7, 4001) - 1
    assert energy == approx(
        1e-6 * simpson(holes.rate(z, PLANCK) * (1 + z), x=np.log1p(z)), rel=1e-4
    )


def test_the_limit_needs_the_full_equation_and_that_is_the_one_of_many_bursts(vis):
    limit = FIRAS.limit(Evaporation(2e11, 1e-3), vis)
    assert limit.status == "nonlinear" and not limit.linear
    holes = Evaporation(2e11, 10.0)
    # The same heat as a table, which stops just short of the end, and a burst for the rest
    ages = holes.lifetime * (1 - np.geomspace(1e-5, 0.999, 300))
    z = vis.background.redshift(ages)
    table = heating.Tabulated(z, holes.rate(z))
    with pytest.warns(DistortionWarning):
        rest = distortion(holes, vis).energy - distortion(table, vis).energy
        expected = distortion(table + heating.Burst(z[0], rest), vis, linear=False).nonlinearity
    assert distortion(holes, vis, linear=False).nonlinearity == approx(expected, rel=0.01)


@pytest.mark.parametrize("mass", [1e5, 1e20])
def test_a_mass_outside_the_range_is_told_why(mass):
    with pytest.raises(OutOfRangeError, match=r"1e\+08 to 1e\+17 g: lighter.*heavier"):
        Evaporation(mass, 1e-3)


def run_class_as_a_program(folder, settings):
    """classy writes no files, so this builds CLASS's own main program about its library."""
    from classy import _classy

    library = Path(_classy.__file__)
    headers = {f"-I{header.parent}" for header in library.parent.rglob("*.h")}
    main = folder / "class_main.so"
    sources = [library.parent / name for name in ("main/class.c", "source/output.c")]
    command = ["cc", "-shared", "-fPIC", *headers, *sources, library]
    subprocess.run([*command, "-o", main], check=True)
    settings |= {"root": f"{folder}/run", "overwrite_root": "yes", "base_path": library.parent}
    (folder / "run.ini").write_text(
        "".join(f"{key} = {value}\n" for key, value in settings.items())
    )
    arguments = (ctypes.c_char_p * 2)(b"class", bytes(folder / "run.ini"))
    assert ctypes.CDLL(str(main)).main(2, arguments) == 0


@pytest.mark.classy
@pytest.mark.parametrize("mass", [1e12, 1e13])
def test_the_rate_is_that_of_class_while_its_black_holes_last(vis, tmp_path, mass):
    """Run it with -s to see the two rates side by side."""
    holes = Evaporation(mass, 1e-6)
    settings = {"omega_b": 0.02237, "omega_cdm": 0.12, "N_ur": 3.046, "YHe": 0.2454}
    settings |= {"PBH_evaporation_mass": holes.mass, "PBH_evaporation_fraction": holes.fraction}
    settings |= {"output": "Sd,mPk", "sd_only_exotic": "yes", "sd_branching_approx": "sharp_sharp"}
    run_class_as_a_program(tmp_path, settings | {"write_distortions": "yes"})
    of_class = heating.read(tmp_path / "run_sd_heating.dat")

    shares = np.array([0.01, 0.1, 0.3, 0.5, 0.7])  # of the lifetime
    z = vis.background.redshift(shares * holes.lifetime)
    print("\nshare of the lifetime, z, q of distvis, q of CLASS")
    print(np.transpose([shares, z, holes.rate(z), of_class.rate(z)]))
    assert holes.rate(z) == approx(of_class.rate(z), rel=0.01)
    with warnings.catch_warnings(action="ignore"):
        totals = [distortion(history, vis).energy for history in (holes, of_class)]
    assert 1.5 < totals[0] / totals[1] < 3  # CLASS stops near half the mass
