"""Files of H, or of the factor on it."""

import numpy as np
import pytest

import distvis
from builds import ROOT
from distvis import Cosmology, DistortionWarning, HeatingError, expansions
from tolerances import approx

# Our own run of CLASS 3.4.1, with omega_b = 0.02237, omega_cdm = 0.12, h = 0.6736, YHe = 0.2454,
# N_ur = 4.046 and write_background = yes. Of its file, the header and every 400th row are kept:
# awk 'NR <= 4 || NR % 400 == 4' background.dat | gzip
CLASS_FILE = ROOT / "tests" / "data" / "class_background.dat.gz"
STANDARD = distvis.open_table().at().background
Z = np.geomspace(1, 1e9, 40)
T, H, FACTOR = 2.7255 * (1 + Z), 1.5 * STANDARD.hubble(Z), np.full(len(Z), 1.5)
# From CODATA 2018 and the IAU: k in MeV/K, ħ in GeV s, and a megaparsec in km
BOLTZMANN, HBAR, MEGAPARSEC = 8.617333262e-11, 6.582119569e-25, 3.0856775815e19


@pytest.fixture
def read(tmp_path):
    def write_and_read(header, times, values, **options):
        np.savetxt(tmp_path / "h.txt", np.column_stack([times, values]), header=header)
        return expansions.read(tmp_path / "h.txt", **options)

    return write_and_read


@pytest.mark.parametrize(
    "header, times, values, options",
    [
        ("z H(z)", Z, H, {}),
        ("z, H [km/s/Mpc]", Z, H * MEGAPARSEC, {}),
        ("z  H [1/Mpc]", Z[::-1], H[::-1] * MEGAPARSEC / 299792.458, {}),
        ("T [MeV]  H [GeV]", T * BOLTZMANN, H * HBAR, {}),
        ("T[K] factor", T, FACTOR, {}),
        ("z H/H_LCDM", Z, FACTOR, {}),
        ("T H", T * BOLTZMANN, H * HBAR, {"unit": "GeV", "temperature_unit": "MeV"}),
        ("a H", 1 / (1 + Z), H, {}),
        ("scale factor H [km/s/Mpc]", 1 / (1 + Z), H * MEGAPARSEC, {}),
        ("a factor", 1 / (1 + Z), FACTOR, {}),
        ("a H(a)", 1 / (1 + Z), H, {}),
        ("a H(a)/H_LCDM(a)", 1 / (1 + Z), FACTOR, {}),
        ("ln a H(z)", -np.log1p(Z), H, {}),
        ("H [1/s], lna", H, -np.log1p(Z), {}),
        ("log10(a), H", -np.log10(1 + Z), H, {"z_column": 1}),
        ("1+z H", 1 + Z, H, {}),
        ("ln(1+z)  H", np.log1p(Z), H, {}),
        ("log10(z+1)  H", np.log10(1 + Z), H, {}),
        ("", Z, H, {"unit": "1/s"}),
        ("", Z, FACTOR, {"quantity": "factor"}),
    ],
)
def test_each_form_gives_the_same_factor(read, header, times, values, options):
    expansion = read(header, times, values, **options)
    assert expansion.factor_in(Cosmology())(np.array([0, 2e6, 1e10])) == approx(1.5, rel=1e-6)
    assert "column 2" in expansion.columns_read


@pytest.mark.parametrize(
    "header, times, values, message",
    [
        ("", Z, H, "names H or the factor"),
        ("z H/H0", Z, H / 2e-18, "names H or the factor"),
        ("z factor", Z, H / 2e-18, "H / H0 is not the factor"),
        ("z factor-1", Z, FACTOR - 1, "names H or the factor"),
        ("z H", Z, H * MEGAPARSEC, "check the units"),
        ("z H", Z, H / (1 + Z), "check the units"),
        ("T factor", T * BOLTZMANN, FACTOR, "has no unit"),
        ("T_nu [K]  H [1/s]", T, H, "temperature|redshift"),
        ("a, H a", 1 / (1 + Z), H / (1 + Z), "check the units"),
        ("log(a) H", -np.log1p(Z), H, "is a logarithm"),
        ("a H", 1e9 / (1 + Z), H, "line 2: the scale factor cannot be .* 1 today"),
        ("1+z H", Z - 1, H, r"line 2: 1 \+ z cannot be 0"),
        ("z H", Z, -H, "line 2: .* must be positive"),
        ("z H", np.roll(Z, 5), H, "line 7: .* out of order"),
    ],
)
def test_another_quantity_is_refused(read, header, times, values, message):
    with pytest.raises(HeatingError, match=message):
        read(header, times, values)


def test_a_name_that_is_partly_understood_warns(read):
    with pytest.warns(DistortionWarning, match="'dark' in its name is not understood"):
        read("z  H_dark [1/s]", Z, H)


@pytest.mark.parametrize("label", ["1+z", "H against 1+z", "1+z_h H"])
def test_one_plus_z_is_not_taken_for_z_in_silence(read, label):
    with pytest.warns(DistortionWarning, match="read as the redshift"):
        read(label, 1 + Z, H, unit="1/s")


@pytest.mark.parametrize("text", ["z,factor\n0,1\n9,2\n1e9,2", "# z factor\n0 1\n9 2\n1e9 2"])
def test_a_factor_of_1_today_does_not_number_the_columns(tmp_path, text):
    (tmp_path / "h.txt").write_text(text)
    assert "3 rows of factor from z = 0" in repr(expansions.read(tmp_path / "h.txt"))
    (tmp_path / "h.txt").write_text(text.partition("\n")[2])
    with pytest.warns(DistortionWarning, match="line 1 is taken to number the columns"):
        expansions.read(tmp_path / "h.txt", quantity="factor")


def test_rows_that_stop_short_are_refused(read):
    with pytest.raises(HeatingError, match="must reach"):
        distvis.solve(Cosmology(expansion=read("z H", Z[:25], H[:25])))


def test_the_file_of_class_acts_as_its_parameters():
    expansion = expansions.read(CLASS_FILE)
    stated = {"omega_b": 0.02237, "omega_cdm": 0.12, "N_eff": 4.046, "T_cmb": 2.7255}
    assert expansion.made_for == approx(stated, rel=1e-5)
    from_table = distvis.open_table().at(Cosmology(N_eff=4.046, h=0.6736))
    from_file = distvis.solve(Cosmology(N_eff=4.046, expansion=expansion))
    assert from_file.J(2e6) == approx(from_table.J(2e6), rel=1e-4)
    assert from_file.background.time(0) == approx(from_table.background.time(0), rel=3e-3)  # has Λ
    with pytest.warns(DistortionWarning, match="made for N_eff=4.046, but"):
        distvis.solve(Cosmology(expansion=expansion))
