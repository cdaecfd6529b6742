"""Against CLASS itself, which takes minutes to compile: make test-class."""

import shutil
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from distvis import Cosmology, heating, interop
from distvis.interop.export import class_thermalization_redshift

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
    assert asdict(found) == pytest.approx(asdict(expected), rel=1e-4)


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
        assert 1e6 * ours.mu == pytest.approx(mu, rel=2e-3, abs=1e-3 * vis.J(z))
        assert 1e6 * ours.y == pytest.approx(y, abs=1e-3 * vis.J(z))
