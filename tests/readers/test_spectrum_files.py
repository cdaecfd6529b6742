"""Files of a primordial power spectrum."""

import numpy as np
import pytest
from sample_files import POWER, K

from distvis import DistortionWarning, HeatingError, heating
from tolerances import approx

CLASS_HEADER = (
    "Dimensionless primordial spectrum, equal to [k^3/2pi^2] P(k)\n"
    "1:k [1/Mpc]   2:P_scalar(k)   3:P_tensor(k)"
)


def save(path, header, *columns):
    if path.suffix == ".npz":
        np.savez(path, **dict(zip(header.split(), columns, strict=True)))
    elif path.suffix == ".npy":
        np.save(path, np.array(columns))
    else:
        np.savetxt(path, np.transpose(columns), header=header)
    return path


@pytest.mark.parametrize(
    ("name", "header", "columns", "options"),
    [
        ("plain.txt", "", (K[::-1], POWER[::-1]), {}),
        ("class.dat", CLASS_HEADER, (K, POWER, 1 / K), {}),
        ("little_h.dat", "k[h/Mpc] P", (K / 0.7, POWER), {"h": 0.7}),
        *(("h.dat", f"{k} Pk", (K / 0.7, POWER), {"h": 0.7}) for k in ("kh", "k_hMpc", "k/h", "k")),
        ("title.dat", "my model", (K, POWER), {}),
        ("comment.dat", "mass in units of M_pl\nA_s = 2.1 x 1e-9\nk P", (K, POWER), {}),
        ("formula.dat", "P = A_s (k/k0)^(n_s-1)\nk P", (K, POWER), {}),
        ("horizon.dat", "k = a H / c\nk P", (K, POWER), {}),
        ("latex.dat", r"$k(Mpc^{-1})$ $\mathcal{P}(k)$", (K, POWER), {}),
        ("defined.dat", "k, k^3P(k)/(2pi^2)", (K, POWER), {}),
        ("units.dat", "k P\n[1/Gpc] [1e-9]", (K * 1e3, POWER * 1e9), {}),
        ("three.dat.gz", "", (K, 0 * K, POWER), {"column": 3}),
        ("last.dat", "", (POWER, K), {"k_column": 2}),
        ("array.npy", "", (K, POWER), {}),
        ("named.npz", "P k", (POWER, K), {}),
    ],
)
def test_files_give_the_power_law(vis, tmp_path, name, header, columns, options):
    expected = heating.distortion(heating.AcousticDamping(), vis).mu
    read = heating.read_spectrum(save(tmp_path / name, header, *columns), **options)
    assert heating.distortion(read, vis).mu == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        *((f"{k} P", "give h=") for k in ("k[h/Mpc]", "kh")),
        *((f"{k} P", "convert it") for k in ("lnk", "z", "1+z", "M_PBH", "R", "k/k0")),
        *((f"{k} P", "convert it") for k in ("k(1/km)", "k^2")),
        *((f"{k} power", "convert it") for k in ("temperature", "wavelength", "efolds")),
        *((f"k {P}", "dimensionless") for P in ("P[Mpc^3]", "log10_P", "P_tensor", "P*1e9")),
        *((f"k {P}", "dimensionless") for P in ("P/A_s", "sqrt(P)", "P_m", "T(k)", "Omega_GW")),
    ],
)
def test_a_file_of_something_else_is_refused(tmp_path, header, message):
    with pytest.raises(HeatingError, match=message):
        heating.read_spectrum(save(tmp_path / "p.dat", header, K, POWER))


def test_the_matter_spectrum_of_class_is_refused(tmp_path):
    path = save(tmp_path / "pk.dat", "1:k (h/Mpc)   2:P (Mpc/h)^3", K, POWER)
    with pytest.raises(HeatingError, match="dimensionless"):
        heating.read_spectrum(path, h=0.7)


def test_a_column_of_unknown_meaning_warns(tmp_path):
    path = save(tmp_path / "p.dat", "k beta", K, POWER)
    with pytest.warns(DistortionWarning, match="'beta' in its name is not understood"):
        heating.read_spectrum(path)


@pytest.mark.parametrize(
    "comment", ["matter power spectrum", "all values times 1e9", "binned in h/Mpc"]
)
def test_free_text_that_may_describe_the_columns_warns(tmp_path, comment):
    with pytest.warns(DistortionWarning, match="the file says"):
        heating.read_spectrum(save(tmp_path / "p.dat", f"{comment}\nk P", K, POWER))
