"""Files that a release read rightly, and that must therefore give the same result for ever.

Each test is named for the commit of its release, and passes in a checkout of that commit. A warning
is allowed, since the value is what is promised.
"""

import pytest
from sample_files import GHZ_PER_INVERSE_CM, NOISE, NU, POWER, RATE, K, Z, write

import distvis
from distvis import heating
from tolerances import approx

pytestmark = pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")

COMMENTS = [
    *("f_ann = 1e-23 eV/s", "sigma v = 3 x 1e-26 cm^3/s", "rho_c = 1.05e-5 h^2 GeV/cm^3"),
    *("heating rate divided by rho_gamma", "lifetime in units of s", "Q in units of rho_gamma"),
    *("Runtime 3 s", "Time elapsed 4 min", "time: 12:00", "Created by run.py on 2026-01-02"),
    *("units: natural", "fraction multiplied by 2", "computed from dE/dt = f rho/tau"),
    *("temperature 2.7255 K", "mass in GeV, lifetime in s", "decay rate in 1/s", "Heating rate"),
    *("z from 1e3 to 1e7", "z: 1e3 to 5e6, log spaced", "z is the redshift, t is time in s"),
    *("dQ/dz = dQ/dlnz / (1+z)", "dQ/dz = (dQ/dt) / (H (1+z) rho_gamma)", "dN/dE from PPPC"),
    *("rate: computed with f_ann = 1e-23 eV/s", "rate: sigma v = 3 x 1e-26 cm^3/s"),
    *("1) decay", "4", "-----", "z_min z_max", "Energy injection", "heat from decay (10 keV)"),
]
OWN_NAMES = [
    *("energy_release", "Energy injection rate", "run_001", "model_100", "Heizrate", "y", "q(z)"),
    *("tau_1e8", "f=1e-5", "m_10GeV", "m_100_MeV", "decay_1e8s", "p-wave", "e+e-", "power_law"),
    *("dQ/dz (decay)", "dQ/dz (tau=1e8 s)", "dQ/dz (1e8 s)", "dQ/dz (10 MeV)", "dQdz_2024"),
    *("Delta rho/rho", "lognormal", "width", "heating (keV photons)", r"$\frac{dQ}{dz}$"),
]
NAMES_PER_Z = [
    *("dQ/dz", "dQdz", "dq.dz", "decay_dQdz", "total dQ/dz", "1/rho dQ/dz", "df/dz", "Heat [-]"),
    *("dQ/dz [decay]", "dQ/dz [1/z]", "dQ/dz [rho_gamma]", "heat_per_z", "rate (dQ/dz)"),
]
NAMES_PER_LN_Z = ["dQ/dlnz", "dQ/dln(1+z)", "(1+z) dQ/dz", "LHeat [-]", "rate (per ln z)"]


def assert_rate(path, **options):
    assert heating.read(path, **options).rate(Z) == approx(RATE, rel=1e-10)


@pytest.mark.parametrize("comment", COMMENTS)
def test_6312a9a_comments(tmp_path, comment):
    assert_rate(write(tmp_path, f"# {comment}", Z, RATE), per="z")
    assert_rate(write(tmp_path, f"# {comment}", Z, RATE, 2 * RATE), per="z", column=2)
    assert_rate(write(tmp_path, f"# {comment}\nz,rate", Z, RATE), per="z")
    assert_rate(write(tmp_path, f"# {comment}\n# z dQ/dz", Z, RATE))
    assert_rate(write(tmp_path, f"# z dQ/dz\n# {comment}", Z, RATE))


@pytest.mark.parametrize("name", OWN_NAMES)
def test_6312a9a_own_names(tmp_path, name):
    assert_rate(write(tmp_path, f"z,{name}", Z, RATE), per="z")
    assert_rate(write(tmp_path, f"{name},redshift", RATE, Z), per="z")
    assert_rate(write(tmp_path, f"z,other,{name}", Z, 2 * RATE, RATE), per="z", column=3)


@pytest.mark.parametrize("name", NAMES_PER_Z + NAMES_PER_LN_Z)
def test_6312a9a_names_that_need_no_option(tmp_path, name):
    rate = RATE if name in NAMES_PER_Z else RATE * (1 + Z)
    assert_rate(write(tmp_path, f"z,{name}", Z, rate))
    assert_rate(write(tmp_path, f"z,x_e,{name},t [s]", Z, Z / Z, rate, 1 / Z))


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("# z (1+z) dQ/dz", (Z, RATE * (1 + Z)), {}),
        ("# z z*dQ/dz", (Z, RATE * (1 + Z)), {"per": "lnz"}),
        ("# z dQ/dlna", (Z, RATE * (1 + Z)), {"per": "lnz"}),
        ("# q: positive for heating, d(Q/rho)/dz\n# z q", (Z, RATE), {}),
        ("t_z,dQ/dz", (Z, RATE), {"per": "z"}),
        ("z,z,dQ/dz", (Z, Z, RATE), {}),
        ("z,dQ/dz,dQ/dz", (Z, RATE, 2 * RATE), {"column": 2}),
        ("z,rate,rate", (Z, 2 * RATE, RATE), {"per": "z", "column": 3}),
        ("# Redshift z dQ/dz", (Z, RATE), {}),
        ("# col1 col2", (Z, RATE), {"per": "z"}),
        ("# z 1e-5 1e-4", (Z, RATE, 10 * RATE), {"per": "z", "column": 2}),
        ("z,dQ/dz_smooth,dQ/dz,dQ/dz_err", (Z, 2 * RATE, RATE, RATE / 9), {}),
        ("z,dE/dt [W/m^3],dQ/dz", (Z, 2 * RATE, RATE), {}),
        ("params = {1e-5, 1e8}\n# z dQ/dz", (Z, RATE), {}),
        ("step 1 took 3 s\n" * 9 + "z dQ/dz", (Z, RATE), {}),
    ],
)
def test_6312a9a_layouts(tmp_path, header, columns, options):
    assert_rate(write(tmp_path, header, *columns), **options)


@pytest.mark.parametrize("name", ["dE/dz", "drho/dz", "power", "energy", "Qdot", "dQ/dz [a.u.]"])
def test_6312a9a_names_that_may_mislead(tmp_path, name):
    assert_rate(write(tmp_path, f"z,{name}", Z, RATE), per="z")


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("z,x_e,rate,H", (Z, Z / Z, RATE, Z**2), {"per": "z"}),
        ("z,dE/dz,df/dz,dQ/dz", (Z, 2 * RATE, 3 * RATE, RATE), {}),
        ("z,dQ/dz/rho_gamma", (Z, RATE), {}),
        ("z,dQdz_total", (Z, RATE), {}),
        ("# dQ/dz in units of 1e-12\n# z dQ/dz", (Z, RATE * 1e12), {}),
        ("# col1 z\n# col2 dQ/dz", (Z, RATE), {}),
        ('"z","dQ/dz"', (range(1, 5), Z, RATE), {}),  # R's write.table
    ],
)
def test_227cfd9_heating(tmp_path, header, columns, options):
    assert_rate(write(tmp_path, header, *columns), **options)


@pytest.mark.parametrize(
    ("header", "ghz", "jansky"),
    [
        *((f"# {title}", 1, 1) for title in ("noise curve", "bandwidth 500 MHz", "noise level")),
        ("# frequencies converted from cm^-1\n# nu sigma", 1, 1),
        ("# channel width 0.5 cm^-1\n# nu sigma", 1, 1),
        ("# nu in MHz\n# sigma in kJy/sr\n# nu sigma", 1e-3, 1e3),
        ("frequency,noise\n[THz],[kJy/sr]", 1e3, 1e3),
        ("sigma [cm^-1],noise_kJy_sr", GHZ_PER_INVERSE_CM, 1e3),
        ("# GHz Jy/sr", 1, 1),
        ("f,I_nu", 1, 1),
        ("sigma,sigma", 1, 1),
        ("nu (Hz),dI (W m-2 sr-1 Hz-1)", 1e-9, 1e26),
        ("nu_GHz,err [10^-26 W/(m^2 Hz sr)]", 1, 1),
        ("ν,σ [erg/s/cm²/Hz/sr]", 1, 1e23),
    ],
)
def test_227cfd9_noise(tmp_path, header, ghz, jansky):
    experiment = distvis.experiments.read(write(tmp_path, header, NU / ghz, NOISE / jansky))
    assert experiment.channels == approx(NU, rel=1e-10)
    assert experiment.noise == approx(NOISE, rel=1e-10)


@pytest.mark.parametrize(
    ("header", "h"),
    [
        *((f"# {title}", None) for title in ("power spectrum", "k in units of 1/Mpc", "model 1")),
        *((f"{k},P", None) for k in ("kMpc", "k*Mpc", "k_invMpc", "k [Mpc]", "k_modes", "ks")),
        *((f"{k},P", 0.7) for k in ("k_over_h", "k [h]", "k (h/Mpc)", "k[hMpc^-1]", "k_h_Mpc")),
        *((f"k,{P}", None) for P in ("P_zeta(k)", "Delta^2", "A_s", "k^3 P(k) / 2 pi^2", "value")),
        ("# P is k^3 P_R(k)/(2 pi^2)\n# k P", None),
        ("# wavenumbers are in h/Mpc", 0.7),
    ],
)
def test_227cfd9_spectra(tmp_path, header, h):
    read = heating.read_spectrum(write(tmp_path, header, K / (h or 1), POWER), h=h)
    expected = heating.AcousticDamping(spectrum=(K, POWER))
    assert read.rate([1e4, 1e6]) == approx(expected.rate([1e4, 1e6]), rel=1e-6)
