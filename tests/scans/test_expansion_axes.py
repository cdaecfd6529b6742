"""An expansion's parameters as axes, in Python, in a study and in the shell."""

import json
import pickle
from dataclasses import dataclass

import numpy as np
import pytest

import distvis
from builds import ROOT
from distvis import Cosmology, DistortionWarning, cli, expansions, heating, scans
from distvis.pipeline.scan.study_files import make_study, resolve_study, user_folder
from distvis.scans.storage.record import record_of
from distvis.scans.study import Study
from tolerances import approx

TABLE = str(ROOT / "tests" / "data" / "format_3.nc")  # f_ede to 0.12, z_c from 8e5 to 1.3e6
BURST = heating.Burst(2e6, 1e-6)
EDE = expansions.EarlyDarkEnergy(f_ede=0.1, z_c=1e6)
TAU = 1.0684  # of that model at z = 2e6, where the standard universe has 1.0985
MODEL_FILE = """
from dataclasses import dataclass
import distvis

@dataclass(frozen=True)
class Gravity(distvis.expansions.Model):
    ratio: float = distvis.parameter(above=0)

    def factor(self, z, background):
        return self.ratio**0.5
"""


@dataclass(frozen=True)
class Step(expansions.Model):
    energy: float = distvis.parameter(unit="eV", min=0)  # named like a parameter of Burst

    def factor(self, z, background):
        return 1 + self.energy


def run(axes, expansion=None, **options):
    cosmology = Cosmology(expansion=expansion)
    return scans.run(BURST, axes, [], cosmology, progress=False, **options)


def mu_with(expansion):
    return heating.distortion(BURST, distvis.solve(Cosmology(expansion=expansion))).mu


def test_the_solver_and_the_table_give_one_scan(tmp_path):
    axes = {"f_ede": [0.0, 0.1]}
    solved, by_model = run(axes, EDE), run(axes, EDE, table=TABLE)
    by_table = run(axes | {"expansion.z_c": [1e6]}, table=TABLE)
    assert solved["mu"] == approx([mu_with(None), mu_with(EDE)], rel=1e-5)
    assert by_model["mu"] == approx(solved["mu"], rel=2e-4)
    assert by_table["mu"][:, 0] == approx(by_model["mu"], rel=1e-12)
    assert (solved.study["table"], by_model.study["table"]["name"]) == (None, "format_3")

    by_table.save(tmp_path / "scan.nc")
    saved = scans.open(tmp_path / "scan.nc")
    assert saved.at(f_ede=0.1)["mu"] == by_table["mu"][1, 0]
    assert saved.study["expansion"]["class"] == "EarlyDarkEnergy"


def test_a_table_of_another_model_is_not_used():
    @dataclass(frozen=True)
    class EarlyDarkEnergy(expansions.EarlyDarkEnergy):
        def factor(self, z, background):
            return super().factor(z, background) ** 2

    edited = EarlyDarkEnergy(0.1, 1e6)
    with pytest.warns(DistortionWarning, match="solved directly"):
        scan = run({"f_ede": [0.1]}, edited, table=TABLE)
    assert scan["mu"][0] == approx(mu_with(edited), rel=1e-9)
    original = record_of(Study(BURST, {"f_ede": [0.1]}, [], Cosmology(expansion=EDE)))
    assert scan.study["expansion_sha256"] != original["expansion_sha256"]
    assert scan.study["table"] is None and "content hash" not in scan.summary()


def test_a_table_that_gives_some_of_the_points_is_named():
    with pytest.warns(DistortionWarning, match="solved directly") as given:
        scan = run({"f_ede": [0.1, 0.2]}, EDE, table=TABLE)
    assert given[0].message.code == "not_in_table"
    assert scan["warning_codes"].tolist() == ["", "not_in_table"]
    assert scan.study["table"]["sha256"] == distvis.open_table(TABLE).content_hash


def test_a_table_alone_needs_every_parameter_and_keeps_to_its_ranges():
    with pytest.raises(distvis.ScanError, match="needs z_c"):
        run({"f_ede": [0.1]}, table=TABLE)
    study = Study(BURST, {"f_ede": [0.1, 0.2], "z_c": [1e6]}, [], table=TABLE)
    study = pickle.loads(pickle.dumps(study))
    assert study.solution_at(0).tau(2e6) == approx(TAU, abs=2e-4)
    with pytest.raises(distvis.OutOfRangeError, match=r"f_ede = 0\.2"):
        study.solution_at(1)


def test_a_shared_name_needs_its_owner():
    with pytest.raises(distvis.HeatingError, match=r"'expansion\.energy', or '1\.energy'"):
        run({"energy": [0.1]}, Step(0))
    scan = run({"expansion.energy": ["100meV"], "1.energy": [1e-6]}, Step(0))
    assert scan["mu"][0, 0] == approx(mu_with(Step(0.1)), rel=1e-9)
    assert scan.contents.axes[0].label == "energy [eV] of the expansion"


def test_a_listed_hubble_rate_cannot_follow_an_axis():
    z = np.geomspace(1, 1e9, 30)
    listed = expansions.Tabulated(z, distvis.open_table().at().background.hubble(z))
    with pytest.warns(DistortionWarning, match="stays as it is while N_eff varies"):
        Study(BURST, {"N_eff": [3, 4]}, [], Cosmology(expansion=listed))


@pytest.mark.parametrize(
    "expansion, axis, file",
    [({"model": "models.py:Gravity"}, "ratio", "models.py"), ("h.txt", "Y_p", "h.txt")],
)
def test_a_study_depends_on_the_file_of_its_expansion(expansion, axis, file, tmp_path):
    (tmp_path / "models.py").write_text(MODEL_FILE)
    (tmp_path / "h.txt").write_text("z factor\n0 0.5\n1e9 0.5\n")
    written = {"source": "decay", "parameters": {"lifetime": "1yr"}, "expansion": expansion}
    settings = resolve_study(written | {"axes": {axis: {"min": 0.25, "max": 0.3, "points": 2}}})
    user = user_folder(settings, tmp_path)
    with user.entered():
        study = make_study(settings, tmp_path)
    assert file in user.hashes()
    standard = distvis.open_table().at().background.hubble(1e6)
    assert study.solution_at(0).background.hubble(1e6) == approx(standard / 2, rel=1e-9)


@pytest.mark.parametrize(
    "options, is_solved",
    [
        ("--expansion early_dark_energy f_ede=0.1 z_c=1e6", True),
        ("--expansion early_dark_energy f_ede=0.1 z_c=1e6 --table TABLE", False),
        ("--expansion early_dark_energy f_ede=0.1 z_c=1e6 --table standard", True),
        ("--expansion f_ede=0.1 z_c=1e6 --table TABLE", False),
    ],
)
def test_the_shell_says_when_it_solves(options, is_solved, capsys):
    words = [TABLE if word == "TABLE" else word for word in options.split()]
    assert cli.main(["eval", "2e6", "--json", *words]) == 0
    output, errors = capsys.readouterr()
    assert json.loads(output)["tau"] == approx([TAU], abs=2e-4)
    assert "f_ede=0.1" in json.loads(output)["cosmology"]["expansion"]
    assert ("solved directly" in errors) == is_solved


@pytest.mark.parametrize(
    "options, message",
    [
        (["--table", TABLE], "give --expansion f_ede=VALUE z_c=VALUE"),
        (["--table", TABLE, "--expansion", "f_ede=0.1"], "needs z_c (800000 to 1.3e+06)"),
        (["--table", TABLE, "--expansion", "f_ede=0.3", "z_c=1e6"], "outside the range"),
        (["--expansion", "f_ede=0.1"], "but no model"),
        (["--expansion", "kination"], "is no built-in expansion"),
        (["--expansion", "absent.dat"], "cannot read absent.dat"),
    ],
)
def test_the_shell_names_what_is_missing(options, message, capsys):
    assert cli.main(["eval", "2e6", *options]) == 1
    assert message in capsys.readouterr().err


def test_the_shell_scans_a_parameter_of_a_table(capsys):
    line = "limit --source burst z_h=2e6 --scan f_ede 0.01 0.1 2 --expansion z_c=1e6"
    assert cli.main([*line.split(), "--table", TABLE]) == 0
    last = capsys.readouterr().out.splitlines()[-1].split(",")
    expected = distvis.experiments.FIRAS.limit(BURST, distvis.solve(Cosmology(expansion=EDE)))
    assert float(last[1]) == approx(expected.amplitude, rel=1e-3)


def test_a_fixed_value_outside_the_table_is_refused_at_once(capsys):
    line = "limit --source burst z_h=1e6 --omega-b 0.049 --scan"
    for axis in ("energy 1e-6 1e-5 2", "N_eff 3 4 2"):
        assert cli.main(f"{line} {axis}".split()) == 1
        assert capsys.readouterr().err.startswith("distvis: error: omega_b = 0.049 is outside")
    assert cli.main(f"{line} omega_b 0.02 0.03 2".split()) == 0


def test_in_python_such_a_scan_stops_with_its_failed_points(table):
    with pytest.raises(scans.StoppedError, match="N_eff = 7 is outside") as stop:
        outside = Cosmology(N_eff=7)
        scans.run(BURST, {"z_h": [1e5, 1e6]}, cosmology=outside, table=table, progress=False)
    assert all(stop.value.scan["failure"])
