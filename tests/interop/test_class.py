"""Against CLASS itself, which takes minutes to compile: make test-class."""

import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from distvis import Cosmology, heating, interop, solve
from distvis.interop.export.one_cosmology import class_thermalization_redshift
from distvis.physics.background import MEGAPARSEC, background_of
from tolerances import approx

pytestmark = pytest.mark.classy
SETTINGS = {"omega_b": 0.0223828, "omega_cdm": 0.1201075, "YHe": 0.24528, "h": 0.6781}


def run_class(**settings):
    from classy import Class

    code = Class()
    code.set(SETTINGS | settings)
    code.compute()
    return code


def test_from_class_counts_massive_neutrinos():
    found = interop.from_class(run_class(N_ur=2.0308, N_ncdm=1, m_ncdm=0.06))
    expected = Cosmology(omega_b=0.0223828, omega_cdm=0.1201075, N_eff=3.044, Y_p=0.24528)
    assert found.numbers() == approx(expected.numbers() | {"h": 0.6781}, rel=1e-4)
    assert found.expansion is None


def test_warm_dark_matter_changes_the_expansion():
    code = run_class(omega_cdm=0.08, N_ncdm=1, omega_ncdm=0.04, m_ncdm=3000, T_ncdm=0.11)
    found, z = pickle.loads(pickle.dumps(interop.from_class(code))), np.array([0.0, 1e3, 1e5, 1e7])
    hubble = background_of(found).hubble(z) * MEGAPARSEC / 299792458
    assert hubble == approx([code.Hubble(redshift) for redshift in z], rel=1e-5)
    assert found.omega_cdm == approx(0.08 + 0.04, rel=1e-5)
    assert solve(found).x_e(1100) == approx(code.ionization_fraction(1100), rel=0.005)


def test_varying_constants_are_refused():
    with pytest.raises(ValueError, match="varying_fundamental_constants"):
        interop.from_class(run_class(varying_fundamental_constants="instantaneous", varying_me=1.1))


def test_class_must_have_computed():
    from classy import Class

    with pytest.raises(ValueError, match="compute"):
        interop.from_class(Class())


def test_the_script_of_class_reads_the_exported_greens_function(table, tmp_path):
    import classy

    script = next(Path(classy.__file__).parent.rglob("generate_PCA_files.py"))
    shutil.copy(script, tmp_path)
    vis = table.at(Cosmology(omega_b=0.025))
    interop.write_class_greens(vis, tmp_path / "Greens_data.dat")
    z_th = class_thermalization_redshift(vis.cosmology)
    arguments = f"mine 30 1005 15 65 1020 5e6 400 5e-26 2 {z_th} 2.70062634e-18 56.7798"
    subprocess.run([sys.executable, script.name, *arguments.split()], cwd=tmp_path, check=True)
    rows = np.loadtxt(tmp_path / "mine_branching_ratios.dat", skiprows=4, usecols=range(4))
    for z, _, y, mu in rows[::20]:
        ours = heating.distortion(heating.Burst(z, 1e-6), vis)
        assert 1e6 * ours.mu == approx(mu, rel=2e-3, abs=1e-3 * vis.J(z))
        assert 1e6 * ours.y == approx(y, abs=1e-3 * vis.J(z))
