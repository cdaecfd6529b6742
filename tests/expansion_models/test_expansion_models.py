"""Expansion histories as classes: built in, tabulated, and a user's own."""

import math
import pickle
import re
from dataclasses import dataclass

import numpy as np
import pytest
from astropy import units

import distvis
from distvis import (
    Cosmology,
    DistortionWarning,
    HeatingError,
    SourceError,
    Universe,
    expansions,
    heating,
    solve,
)
from distvis.specs.expansions import expansion_class
from tolerances import approx

EDE = expansions.EarlyDarkEnergy(f_ede=0.1, z_c=1e6)
Z = np.geomspace(1, 1e9, 400) - 1
SETTINGS = {"boost": 1.0}


@dataclass(frozen=True)
class Faster(expansions.Model):
    before: float = distvis.parameter(1e4, unit="s", above=0)

    def factor(self, z, background):  # written for one number
        return SETTINGS["boost"] * math.sqrt(1 + 1 / (1 + background.time(z) / self.before))


def hubble(expansion, z=Z, **parameters):
    return Universe.of(Cosmology(expansion=expansion, **parameters)).hubble(z)


@pytest.mark.parametrize(
    ("model", "depths", "mu"),
    [  # from an independent implementation of the factor
        (EDE, [0.197533, 1.068393, 10.64591], 4.522e-9),
        (expansions.EarlyDarkEnergy(0.2, 2.5e6, w=1), [0.206708, 1.022156, 10.15153], 5.260e-9),
    ],
)
def test_early_dark_energy(model, depths, mu):
    vis = solve(Cosmology(expansion=model))
    assert vis.tau([1e6, 2e6, 5e6]) == approx(depths, rel=5e-6)
    assert heating.distortion(heating.Decay(1e-5, 3e6), vis).mu == approx(mu, rel=2e-4)


def test_f_ede_is_its_share_at_z_c_in_any_cosmology():
    assert hubble(EDE, 1e6, N_eff=5) ** 2 == approx(hubble(None, 1e6, N_eff=5) ** 2 / 0.9, rel=1e-9)


def test_parameters_are_declared_as_for_a_source():
    assert Faster(before=1 * units.min).before == 60
    assert EDE.clone(w=1) == expansions.EarlyDarkEnergy(0.1, 1e6, 1)
    assert pickle.loads(pickle.dumps(Cosmology(expansion=EDE))) == Cosmology(expansion=EDE)
    assert "EarlyDarkEnergy(f_ede=0.1" in str(Cosmology(expansion=EDE))
    with pytest.raises(HeatingError, match="f_ede = 1 is unphysical"):
        EDE.clone(f_ede=1)
    with pytest.raises(HeatingError, match="no parameter 'zc'"):
        EDE.clone(zc=1)


def test_mistakes_in_a_class_are_named():
    class Empty(expansions.Model):
        pass

    class Broken(expansions.Model):
        def factor(self, z, background):
            return background.hubbel(z)

    with pytest.raises(SourceError, match="Empty must define the method factor"):
        Empty()
    with pytest.raises(SourceError, match=r"Broken\.factor failed with AttributeError"):
        solve(Cosmology(expansion=Broken()))
    with pytest.raises(TypeError, match=r"make a model of it: Faster\("):
        Cosmology(expansion=Faster)


def test_a_model_is_never_served_from_a_cache(monkeypatch):
    class Constant(expansions.Model):
        def factor(self, z, background):
            return np.full(len(z), SETTINGS["boost"])

    cosmology = Cosmology(expansion=Constant())
    before = solve(cosmology, "dc").tau(2e6), Universe.of(cosmology).time(2e6)
    monkeypatch.setitem(SETTINGS, "boost", 2.0)
    after = solve(cosmology, "dc").tau(2e6), Universe.of(cosmology).time(2e6)
    assert np.divide(before, after) == approx([2, 2], rel=1e-6)


@pytest.mark.parametrize("against", ["z", "temperature"])
@pytest.mark.parametrize("quantity", ["hubble", "factor"])
def test_a_tabulated_expansion_gives_back_its_model(against, quantity):
    rows = np.geomspace(1e9, 1, 900) - 1
    columns = {"z": rows, "temperature": 2.7 * (1 + rows) * units.K}
    columns["hubble"] = (hubble(EDE, rows, T_cmb=2.7) / units.s).to("km/(s Mpc)")
    columns["factor"] = hubble(EDE, rows, T_cmb=2.7) / hubble(None, rows, T_cmb=2.7)
    model = expansions.Tabulated(**{name: columns[name] for name in (against, quantity)})
    assert hubble(model, T_cmb=2.7) == approx(hubble(EDE, T_cmb=2.7), rel=2e-5)


@pytest.mark.filterwarnings("ignore:.*(still changes|too far apart)")
def test_beyond_its_rows_a_factor_keeps_its_value():
    model = expansions.Tabulated([1e3, 2e7], factor=[1.1, 1.2])
    assert hubble(model, [1, 1e9]) / hubble(None, [1, 1e9]) == approx([1.1, 1.2], rel=1e-9)
    bump = expansions.Tabulated([1e5, 1e6, 1e7], factor=[1, 1.2, 1])
    assert hubble(bump, [1e4, 1.5e7]) == approx(hubble(None, [1e4, 1.5e7]), rel=1e-9)


def kination(z):
    return np.sqrt(1 + 10 * ((1 + z) / 1e7) ** 2)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (np.geomspace(1, 2e7, 400), "still changes at its last row, near z = 2e.07"),
        (np.geomspace(1, 1e8, 400), "still changes"),
        (np.geomspace(1, 1e9, 400), None),
        (np.geomspace(1, 1e9, 15), "too far apart"),
        (np.linspace(0, 1e9, 300), "too far apart"),
    ],
)
def test_rows_warn_unless_they_fix_the_expansion_and_the_age(rows, warning, recwarn):
    z = np.geomspace(1e3, 2e7, 200)
    listed = Universe.of(Cosmology(expansion=expansions.Tabulated(rows, factor=kination(rows))))
    whole = Universe.of(Cosmology(expansion=kination))
    ratios = np.array([listed.time(z) / whole.time(z), listed.hubble(z) / whole.hubble(z)])
    assert (np.abs(ratios - 1).max() > 1e-3) == bool(warning) == bool(recwarn)
    assert all(re.search(warning, str(given.message)) for given in recwarn)


def late_bump(z):
    return 1 + 0.05 * np.exp(-(np.log((1 + z) / 1001) ** 2))


@pytest.mark.parametrize(
    ("factor", "lowest", "warns"),
    [
        (late_bump, 1000, True),  # it ends at its peak
        (late_bump, 300, True),
        (lambda z: 1 + 0.05 * np.tanh(np.log((1 + z) / 1001)), 1000, True),  # it crosses 1
        (late_bump, 20, False),
        (lambda z: 1.1 + 0 * z, 1000, False),
        (lambda z: 1 + 5e-4 * np.sqrt(z / (1e3 + z / 1e3)), 1000, False),  # it fades away
        (lambda z: 1.1 + 5e-5 * np.sin(15 * np.log(1e3 / (1 + z))), 1000, False),  # five digits
    ],
)
def test_the_lowest_row_warns_unless_it_fixes_late_times(factor, lowest, warns, recwarn):
    rows = np.geomspace(lowest, 1e9, 400)
    listed = Universe.of(Cosmology(expansion=expansions.Tabulated(rows, factor=factor(rows))))
    error = listed.time(0) / Universe.of(Cosmology(expansion=factor)).time(0) - 1
    assert (abs(error) > 1e-3) == warns == bool(recwarn)
    assert all("at its lowest row" in str(given.message) for given in recwarn)


@pytest.mark.parametrize(
    ("rows", "factors", "warning"),
    [
        ([1e5, 1e6, 1e7, 1e8], [1, 1.001, 1.002, 1.002], "near z = 1e.05, .* still changes"),
        (Z[Z < 3e5], kination(Z[Z < 3e5] / 4), "still changes"),
        ([0, 1e4, 1e5], [1, 1, 1], "near z = 1e.05, .* has never left it"),
    ],
)
def test_a_short_table_warns_unless_it_has_settled_at_1(rows, factors, warning):
    with pytest.warns(DistortionWarning, match=warning):
        hubble(expansions.Tabulated(rows, factor=factors))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"z": [0, 5e6], "factor": [1, 1.1]}, r"ends at z = 5e\+06, where H is 1.1"),
        ({"z": [1e5, 1e8], "factor": [1.1, 1]}, r"ends at z = 1e\+05"),
        ({"z": [0, 3], "factor": [1, 1]}, "ends at z = 3"),
        ({"z": [0, 1e8, 1e6], "factor": [1, 1, 1]}, "index 2, z is out of order"),
        ({"z": [0, 1e8], "hubble": [1, np.nan]}, "index 1, hubble is nan"),
        ({"z": [0, 1e8], "hubble": [1]}, "one length"),
        ({"z": [0, 1e8]}, "either hubble or factor"),
        ({"temperature": [1e-4, 1], "factor": [1, 1]}, "must be in K"),
    ],
)
def test_a_bad_table_is_refused(columns, message):
    with pytest.raises(HeatingError, match=message):
        hubble(expansions.Tabulated(**columns))


def test_a_model_by_name(tmp_path):
    assert expansion_class("early_dark_energy") is expansions.EarlyDarkEnergy
    (tmp_path / "models.py").write_text(
        "from distvis import expansions, heating\nDecay = heating.Decay\n"
        "class Twice(expansions.Model):\n    def factor(self, z, background): return 2 + 0 * z"
    )
    model = pickle.loads(pickle.dumps(expansion_class("models.py:Twice", tmp_path)()))
    assert hubble(model) == approx(2 * hubble(None), rel=1e-9)
    with pytest.raises(SourceError, match="is no expansion"):
        expansion_class("models.py:Decay", tmp_path)
    with pytest.raises(SourceError, match="it defines Twice"):
        expansion_class("models.py:Thrice", tmp_path)
