"""Rates and constants. Equation numbers and stated values are those of Chluba (2014)."""

from functools import partial

import numpy as np
import pytest
from astropy import units
from astropy.cosmology import FlatLambdaCDM
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from distvis import CHLUBA14, OutOfRangeError, Physics, blackbody, solve
from distvis.physics import gaunt, sommerfeld
from distvis.physics.background import MEGAPARSEC, Background
from distvis.physics.emission import Emission, dc_redshift

BACKGROUND = Background(CHLUBA14)


def test_constants_of_the_paper():
    assert pytest.approx(2.1419, abs=5e-5) == blackbody.KAPPA  # below Eq. 6
    assert pytest.approx(1.401, abs=5e-4) == blackbody.GAMMA_RHO  # Eq. 33
    # Eq. 33 prints 0.7769, but its own 4 / (2.4041 × 2.1419) is 0.7768.
    assert pytest.approx(4 / (2.4041 * 2.1419), abs=2e-5) == blackbody.GAMMA_N
    assert dc_redshift(BACKGROUND) == pytest.approx(1.98e6, abs=5e3)  # Eq. 46


@pytest.mark.parametrize(
    ("name", "number", "energy"),
    [
        ("temperature", 3, 4),
        ("y", 0, 4),
        ("mu", 0, 1 / 1.40066),
    ],
)
def test_shapes_carry_their_textbook_number_and_energy(name, number, energy):
    shape = partial(blackbody.shape, name)
    assert quad(lambda x: x**2 * shape(x), 0, 60)[0] / 2.404114 == pytest.approx(number, abs=1e-5)
    assert quad(lambda x: x**3 * shape(x), 0, 60)[0] / 6.493939 == pytest.approx(energy, abs=1e-5)


@pytest.mark.parametrize("z", [1e3, 3e4, 2e6])
def test_expansion_agrees_with_astropy(z):
    h = 0.7
    other = FlatLambdaCDM(
        H0=100 * h, Om0=(CHLUBA14.omega_b + CHLUBA14.omega_cdm) / h**2, Tcmb0=2.726, Neff=3.046
    )
    hubble = other.H(z).to_value(units.m / units.s / units.Mpc) / MEGAPARSEC
    assert BACKGROUND.hubble(z) == pytest.approx(hubble, rel=1e-7, abs=0)
    age = quad(lambda u: 1 / other.H(np.expm1(u)).to_value("1/s"), np.log1p(z), 40)[0]
    assert BACKGROUND.time(z) == pytest.approx(age, rel=1e-6)


def test_ionisation_passes_through_the_known_stages():
    # He III above z ≈ 6000, He II above z ≈ 2500, and hydrogen half neutral near z = 1370.
    z = np.array([1e5, 4000, 1900, 1370])
    hydrogen, helium = BACKGROUND.nuclei(z)
    electrons = BACKGROUND.ions(z).electrons
    expected = hydrogen + np.array([2, 1, 0, 0]) * helium
    assert electrons[:3] == pytest.approx(expected[:3], rel=1e-3)
    assert electrons[3] / hydrogen[3] == pytest.approx(0.5, abs=0.05)


@given(st.floats(3, 7.3))
def test_the_plasma_is_neutral(log_z):
    ions = BACKGROUND.ions(10**log_z)
    assert ions.electrons == pytest.approx(ions.singly_charged + 2 * ions.doubly_charged, rel=1e-12)


# van Hoof et al. (2014), MNRAS 444, 420
@pytest.mark.parametrize(
    ("gamma2", "u", "published"),
    [
        (1e-3, 1e-5, 6.78937),
        (1e-3, 1, 0.881575),
        (0.1, 0.01, 2.94358),
        (0.1, 10**1.4, 0.413519),
        (1, 1e-5, 6.26769),
        (1, 1, 1.29372),
        (100, 1e-5, 5.06010),
        (100, 0.01, 1.80716),
        (100, 10**1.4, 1.09258),
    ],
)
def test_gaunt_factor(gamma2, u, published):
    assert gaunt.gaunt_factor(gamma2, u) == pytest.approx(published, rel=1e-4)


def test_the_gaunt_table_is_what_its_generator_gives():
    stored = gaunt.gaunt_factor(*np.exp(gaunt.LATTICE_STEP * np.array([-6, -4])))
    assert sommerfeld.maxwell_average(-6, -4) == pytest.approx(stored, rel=1e-8)


def test_the_gaunt_factor_is_not_extrapolated():
    with pytest.raises(OutOfRangeError, match="gamma2 = 1000000"):
        gaunt.gaunt_factor(1e6, 1.0)


def test_critical_frequencies_follow_equation_26():
    z = np.array([2e5, 2e6, 6e6])
    plain = 8.60e-3 * ((1 + z) / 2e6) ** 0.5
    assert solve(CHLUBA14, "dc").x_c(z) == pytest.approx(plain, rel=1e-3)
    corrected = plain * np.sqrt((1 + plain / 2) / (1 + 14.16 * 4.597e-10 * (1 + z)))
    found = solve(CHLUBA14, "lowest_order", Physics(bremsstrahlung=False)).x_c(z)
    assert found == pytest.approx(corrected, rel=1e-3)


def test_bremsstrahlung_follows_equation_27():
    z = np.array([1e5, 2e5, 5e5, 1e6])
    x_c = 1.23e-3 * ((1 + z) / 2e6) ** -0.672
    assert np.sqrt(Emission(BACKGROUND, Physics(), z).bremsstrahlung(x_c)) == pytest.approx(
        x_c, rel=0.011
    )
