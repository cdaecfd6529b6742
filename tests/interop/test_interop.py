"""Other codes' cosmologies and files, each against the real thing."""

import ctypes
import math
import pickle
import shutil
import subprocess

import camb
import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM, Flatw0waCDM, Planck18

from builds import ROOT
from distvis import Cosmology, OutOfRangeError, interop, open_table, solve
from distvis.cli import main
from distvis.physics.background import MEGAPARSEC, background_of
from tolerances import approx


def test_from_densities():
    cosmology = interop.from_densities(Omega_b=0.05, Omega_cdm=0.25, h=0.7, N_eff=4)
    expected = Cosmology(omega_b=0.0245, omega_cdm=0.1225, N_eff=4, h=0.7)
    assert cosmology.numbers() == approx(expected.numbers())
    with pytest.raises(ValueError, match="units of 100"):
        interop.from_densities(Omega_b=0.05, Omega_cdm=0.25, h=70)


def test_from_astropy():
    # Planck Collaboration (2020), A&A 641, A6, Table 2, with BAO
    expected = Cosmology(omega_b=0.02242, omega_cdm=0.11933, Y_p=0.25, h=0.6766)
    assert interop.from_astropy(Planck18, Y_p=0.25).numbers() == approx(
        expected.numbers(), rel=2e-4
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"Ob0": 0.05}, "Tcmb0"), ({"Tcmb0": 2.7}, "Ob0"), ({"Ob0": 0.05, "Tcmb0": 2.7}, "helium")],
)
def test_the_defaults_of_astropy_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        interop.from_astropy(FlatLambdaCDM(H0=70, Om0=0.3, **settings))


def test_from_camb():
    parameters = camb.set_params(
        H0=67, ombh2=0.023, omch2=0.11, nnu=3.5, mnu=0.06, YHe=0.26, TCMB=2.72
    )
    expected = Cosmology(omega_b=0.023, omega_cdm=0.11, N_eff=3.5, Y_p=0.26, T_cmb=2.72, h=0.67)
    for source in (parameters, camb.get_background(parameters, no_thermo=True)):
        found = interop.from_camb(source)
        assert found.numbers() == approx(expected.numbers()) and found.expansion is None
    with pytest.raises(ValueError, match="set_cosmology"):
        interop.from_camb(camb.CAMBparams())
    with pytest.raises(TypeError, match="CAMB"):
        interop.from_camb(Planck18)


def test_another_expansion_comes_along(table):
    z = np.array([0.0, 3, 1e3, 3e4, 1e6, 1e7])
    early = Flatw0waCDM(H0=67, Om0=0.31, Ob0=0.05, Tcmb0=2.7255, w0=-0.7, wa=0.9)
    sterile = camb.set_params(H0=67, ombh2=0.022, omch2=0.12, nnu=3.3, meffsterile=3.0, mnu=0.06)
    for found, hubble in [
        (interop.from_astropy(early, Y_p=0.245), early.H(z).value),
        (interop.from_camb(sterile), camb.get_background(sterile).hubble_parameter(z)),
    ]:
        copy = pickle.loads(pickle.dumps(found))
        assert background_of(copy).hubble(z) * MEGAPARSEC / 1e3 == approx(hubble, rel=1e-5)
        assert (
            solve(copy).J(2e6) == solve(found).J(2e6) != solve(found.clone(expansion=None)).J(2e6)
        )
        with pytest.raises(OutOfRangeError, match="solve"):
            table.at(found)


def test_csv(vis, tmp_path):
    interop.write_csv(vis, tmp_path / "J.csv")
    columns = np.genfromtxt(tmp_path / "J.csv", delimiter=",", names=True, skip_header=3)
    np.testing.assert_array_equal(columns["J"], vis.J(columns["z_h"]))
    np.testing.assert_array_equal(columns["shape"], vis.corrections(columns["z_h"])["shape"])


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("model", ["exact", "first_order"])
def test_the_c_header_compiles_and_agrees(table, tmp_path, model):
    vis = table.at(Cosmology(N_eff=4, T_cmb=2.75), model)
    interop.write_c_header(vis, tmp_path / "mine.h", prefix="mine")
    (tmp_path / "use.c").write_text('#include "mine.h"\ndouble J(double z) { return mine_J(z); }\n')
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "use.c", "-o", "use.so", "-lm"], cwd=tmp_path, check=True)
    J = ctypes.CDLL(tmp_path / "use.so").J
    J.argtypes, J.restype = [ctypes.c_double], ctypes.c_double
    z = [0, *np.geomspace(1e3, 2e7, 999), 1e4, 1e9]
    np.testing.assert_allclose([J(one) for one in z], vis.J(z), rtol=1e-11)
    assert math.isnan(J(-1)) and math.isnan(J(math.nan))


def test_every_export_gives_the_hash_of_its_table(tmp_path):
    table = open_table(ROOT / "tests" / "data" / "format_2.nc")
    digest = table.attributes["content_sha256"]
    for write in (interop.write_c_table, interop.write_fortran_table):
        write(table, tmp_path / "file")
        assert digest in (tmp_path / "file").read_text()[:1000]
    for write in (interop.write_csv, interop.write_c_header, interop.write_class_greens):
        write(table.at(), tmp_path / "file")
        assert digest in (tmp_path / "file").read_text()[:1000]
    interop.write_csv(solve(model="dc"), tmp_path / "file")
    assert "solved directly" in (tmp_path / "file").read_text()[:1000]


def test_an_export_replaces_none_of_its_inputs(tmp_path, capsys):
    table = shutil.copy(ROOT / "tests" / "data" / "format_2.nc", tmp_path)
    rows = tmp_path / "background.dat"
    rows.write_text("z factor\n0 1.1\n1e4 1.1\n1e10 1.1\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for option, path in [("--table", table), ("--expansion", str(rows))]:
        assert main(["export", path, "--format", "csv", option, path]) != 0
        assert "would replace" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
