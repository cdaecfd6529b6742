"""Builds for an expansion and on sparse grids. The model "dc" makes a solve take milliseconds."""

import json
import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from astropy import units
from distributed import LocalCluster

import distvis
from builds import FIXED, NO_REPORT, ROOT, build, built_here, command, shards, wait_for
from distvis import Cosmology, OutOfRangeError
from distvis.errors import BuildError, ConfigError
from distvis.pipeline.table import validate
from distvis.pipeline.table.config import load, resolve
from distvis.pipeline.table.evaluate import solve_term
from distvis.pipeline.table.launch import prepared_plan
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.probes import fresh_probes
from distvis.pipeline.table.smoothness import smoothest_form
from distvis.pipeline.table.solving import solving
from distvis.pipeline.table.sparse import refine
from distvis.pipeline.table.steps import (
    candidate_megabytes,
    process_megabytes,
    refining_megabytes,
    solve_megabytes,
)
from distvis.pipeline.table.survey import surveyed_model
from distvis.solution.ranges import ROUNDING
from distvis.specs.expansions import expansion_class
from tolerances import approx

MODELS = """
import glob
import os
from dataclasses import dataclass
import numpy as np
import distvis
from distvis import expansions

@dataclass(frozen=True)
class Gravity(expansions.Model):
    boost: float = distvis.parameter(above=0)
    time: float = distvis.parameter(1.0, unit="s")

    def factor(self, z, background):
        return self.boost * np.loadtxt("unlisted.txt") * float(os.getenv("BOOST", 1)) + 0 * z

@dataclass(frozen=True)
class Kination(expansions.Model):
    share: float = distvis.parameter(min=0)

    def factor(self, z, background):
        return np.sqrt(1 + self.share * ((1 + z) / 1e7) ** 2)

@dataclass(frozen=True)
class Shaped(expansions.Model):
    a: float = distvis.parameter()
    b: float = distvis.parameter(0.0)
    form: str = "kink"

    def factor(self, z, background):
        a, b = self.a, self.b
        forms = {"kink": 1 + abs(a - 0.3), "odd": 1 + 0.01 * a * b**3, "sign": a}
        return forms[self.form] + 0 * z

@dataclass(frozen=True)
class Asking(expansions.Model):
    a: float = distvis.parameter()

    def factor(self, z, background):
        fluids = [name for name in os.listdir() if name.endswith(".fluid")]
        changes = float(os.getenv("NARROW", 0)) + len(glob.glob("narrow/*"))
        # No point of the survey lies in this narrow range, so its values show no change.
        return 1 + 0.1 * len(fluids) + changes * (0.5001 < self.a < 0.5002) + 0 * z

@dataclass(frozen=True)
class Bump(expansions.Model):
    z_peak: float = distvis.parameter()

    def factor(self, z, background):
        return 1 + 0.1 * np.exp(-0.5 * (np.log((1 + z) / self.z_peak) / 0.02) ** 2)

@dataclass(frozen=True)
class Late(expansions.Model):
    form: str

    def factor(self, z, background):
        ratio = 1e-19 * (1 + z) ** 1.5 / background.hubble(z)
        forms = {
            "constant": 1.1 + 0 * z,
            "matter": np.sqrt(1 + ratio**2),
            "rate": 12 * ratio * np.sqrt(1 + (1 + z) / 3400),
            "neither": 1 + 1e-3 * ratio,  # Λ moves it by some 1e-5
        }
        return forms[self.form]
"""
Z_H = np.array([1e5, 2e6, 2e7])
BOOST = {"min": 0.8, "max": 1.25, "log": True}


def config(model, parameters, cosmology=(), **others):
    expansion = {"model": f"models.py:{model}", "parameters": parameters}
    standard = {"name": "own", "models": ["dc"], "validation": {"points": 2}}
    return standard | {"cosmology": FIXED | dict(cosmology), "expansion": expansion} | others


GRAVITY = config("Gravity", {"boost": BOOST, "time": "1 min"}, {"N_eff": {"min": 3, "max": 3.5}})


def write_models(folder):
    (folder / "models.py").write_text(MODELS)
    (folder / "unlisted.txt").write_text("1")
    return folder


@pytest.fixture
def folder(tmp_path):
    return write_models(tmp_path)


@pytest.fixture(scope="module")
def gravity(tmp_path_factory):
    folder = write_models(tmp_path_factory.mktemp("gravity"))
    return built_here(folder / "out", GRAVITY, folder)


def standard_depth(**parameters):
    return distvis.solve(Cosmology(**parameters), "dc").tau(Z_H)


def test_a_constant_factor_divides_the_depth(gravity):
    table = distvis.open_table(gravity)
    vis = table.at(Cosmology(N_eff=3.2), "dc", boost=1.1, time=1 * units.min)
    assert 1 + vis.tau(Z_H) == approx(1 + standard_depth(N_eff=3.2) / 1.1, rel=2e-5)
    assert table.is_sparse and table.fixed["T_cmb"] == 2.7255
    assert table.expansion.fixed == {"time": 60} and table.expansion.model == "models.py:Gravity"
    assert str(gravity.parents[4]) not in str(table.attributes)


def test_a_tighter_tolerance_reuses_every_solve_and_history_leaves_no_trace(gravity, folder):
    out = shutil.copytree(gravity.parents[3], folder / "out")
    before = shards(out)
    tight = built_here(out, GRAVITY | {"validation": {"points": 2, "tau": 1e-6}}, folder)
    assert before.items() < shards(out).items()
    solved = [tuple(row) for path in shards(out, "terms") for row in np.load(path)["degrees"]]
    assert len(set(solved)) == len(solved) == distvis.open_table(tight).solves

    # As after a kill: no table, and one shard is lost and another damaged.
    shutil.rmtree(out / gravity.parent.relative_to(gravity.parents[3]))
    lost, damaged, *_ = sorted(before.keys() & shards(out, "terms").keys())
    lost.unlink()
    damaged.write_bytes(damaged.read_bytes()[:-9])
    again = built_here(out, GRAVITY | {"execution": {"shard_size": 3}}, folder)
    assert again.read_bytes() == gravity.read_bytes()


def test_a_real_build_on_two_cores_gives_the_same_file(gravity, folder):
    result = build(folder / "out", GRAVITY, "--cores", "2", *NO_REPORT, cwd="/")
    assert result.returncode == 0, result.stderr
    assert (folder / "out" / "own.nc").read_bytes() == gravity.read_bytes()
    assert shards(folder / "out", "terms")  # publishing has not cleared them away


@pytest.mark.slow
def test_a_build_that_is_killed_while_it_refines_resumes(gravity, folder):
    out, changes = folder / "out", GRAVITY | {"execution": {"shard_size": 2}}
    built_here(out, changes, folder)  # for its probes, which would be many small jobs
    for path in [*shards(out, "terms"), *out.glob(".work/own/*/*.nc")]:
        path.unlink()
    line = command(out, changes, "--cores", "2", *NO_REPORT)
    process = subprocess.Popen(line, start_new_session=True, stderr=subprocess.DEVNULL)
    try:
        wait_for(lambda: len(shards(out, "terms")) >= 2)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    finished = shards(out)
    assert subprocess.run(line).returncode == 0
    assert finished.items() < shards(out).items()
    assert (out / "own.nc").read_bytes() == gravity.read_bytes()


@pytest.mark.slow
def test_plain_snakemake_finds_the_model_beside_the_config(gravity, folder):
    (folder / "own.yaml").write_text(json.dumps(GRAVITY))
    (folder / "run").mkdir()
    line = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "-c1", "tables/own.nc"]
    subprocess.run([*line, "--configfile", "../own.yaml"], cwd=folder / "run", check=True)
    assert (folder / "run" / "tables" / "own.nc").read_bytes() == gravity.read_bytes()


@pytest.mark.slow
def test_as_a_module_of_another_workflow(gravity, folder):
    (folder / "Snakefile").write_text(
        f"module distvis:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: {GRAVITY}\n"
        "    prefix: 'cmb'\n\nuse rule * from distvis as distvis_*\n"
    )
    line = [sys.executable, "-m", "snakemake", "-c1", "cmb/tables/own.nc"]
    subprocess.run(line, cwd=folder, check=True)
    assert (folder / "cmb" / "tables" / "own.nc").read_bytes() == gravity.read_bytes()


@pytest.mark.slow
def test_a_dask_worker_that_outlives_a_build_sees_the_edited_model(gravity, folder):
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster:
        changes = GRAVITY | {"execution": {"scheduler": cluster.scheduler_address}}
        assert built_here(folder, changes, folder).read_bytes() == gravity.read_bytes()
        (folder / "models.py").write_text(MODELS.replace("self.boost *", "2 * self.boost *"))
        vis = distvis.open_table(built_here(folder, changes, folder)).at(model="dc", boost=1)
    assert 1 + vis.tau(Z_H) == approx(1 + standard_depth() / 2, rel=2e-5)


def test_an_edit_asks_for_new_work_and_stops_the_old(folder, monkeypatch):
    changes = config("Gravity", {"boost": 1})
    configs = [resolve(changes, folder)]
    monkeypatch.setenv("BOOST", "1.0001")
    with pytest.raises(BuildError, match="variable BOOST, which is not the same"):
        surveyed_model(configs[0])
    configs.append(resolve(changes, folder))
    for name in ("unlisted.txt", "models.py"):
        (folder / name).write_text((folder / name).read_text() + "\n# a remark")
        with pytest.raises(BuildError, match=f"{name} was edited"):
            surveyed_model(configs[-1])
        configs.append(resolve(changes, folder))
    assert len({Plan(one).keys["nodes"] for one in configs}) == 4
    assert resolve(json.loads(json.dumps(configs[-1]))) == configs[-1]


ASKING = config("Asking", {"a": {"min": 0, "max": 1}})


def test_a_variable_or_a_listing_asks_for_new_work(folder, monkeypatch):
    configs = [resolve(ASKING, folder)]
    (folder / "narrow").mkdir()
    configs.append(resolve(ASKING, folder))
    (folder / "narrow" / "one").touch()
    configs.append(resolve(ASKING, folder))
    monkeypatch.setenv("NARROW", "0.0123")
    configs.append(resolve(ASKING, folder))
    assert len({one["survey"]["checksum"] for one in configs}) == 1
    assert len({Plan(one).keys["nodes"] for one in configs}) == 4
    assert "0.0123" not in json.dumps(configs[-1])  # a variable may hold a secret


def test_a_model_may_add_to_a_variable(folder, monkeypatch):
    monkeypatch.setenv("SOME_FLAGS", "")
    (folder / "models.py").write_text(MODELS + "os.environ['SOME_FLAGS'] += ' --fast'")
    first = resolve(ASKING, folder)
    surveyed_model(first)
    assert Plan(resolve(ASKING, folder)).keys == Plan(first).keys


def test_a_new_listing_stops_a_running_job_only_if_it_changes_the_model(folder):
    resolved = resolve(ASKING, folder)
    (folder / "plot.png").touch()
    surveyed_model(resolved)
    assert resolve(resolved) == resolved  # as the Snakefile does
    (folder / "dark.fluid").touch()
    with pytest.raises(BuildError, match="other values here"):
        surveyed_model(resolved)


def test_the_output_folder_in_a_listing_asks_for_no_new_work(folder):
    first, second = (prepared_plan(resolve(ASKING, folder), folder / "out") for _ in range(2))
    assert first.keys == second.keys and (folder / "out").is_dir()


def test_a_value_within_rounding_of_a_steep_end_has_a_logarithm():
    def factor(point):
        return np.sqrt([1e-6 + point["a"] - 1])

    steep = config("Shaped", {"a": {"min": 1, "max": 2}}, {"T_cmb": 2.7255})
    _, offsets = smoothest_form(factor, np.array([1e6]), steep)
    assert 10 * ROUNDING < 1 + offsets["a"] < 1e-3


def test_a_factor_that_grows_without_bound(folder):
    changes = config("Kination", {"share": {"min": 0, "max": 0.1}})
    vis = distvis.open_table(built_here(folder, changes, folder)).at(model="dc", share=1e-5)
    z = np.array([0, 1e7, 1e10])
    factor = vis.background.hubble(z) / distvis.Universe.of(Cosmology()).hubble(z)
    assert factor == approx(np.sqrt(1 + 1e-5 * (z / 1e7) ** 2), rel=1e-4)


def test_an_amplitude_from_zero_that_comes_to_dominate(folder):
    changes = config("Kination", {"share": {"min": 0, "max": 1000}})
    table = distvis.open_table(built_here(folder, changes, folder))
    for share in (0, 0.03, 700):
        own = Cosmology(expansion=lambda z, s=share: np.sqrt(1 + s * ((1 + z) / 1e7) ** 2))
        found, direct = table.at(model="dc", share=share), distvis.solve(own, "dc")
        assert 1 + found.tau(Z_H) == approx(1 + direct.tau(Z_H), rel=2e-5)
        assert found.background.hubble(1e10) == approx(direct.background.hubble(1e10), rel=1e-4)


def test_a_narrow_feature_beyond_the_solvers_redshifts_is_kept(folder):
    table = distvis.open_table(built_here(folder, config("Bump", {"z_peak": 1e8}), folder))
    widths = np.linspace(-3, 3, 50)
    z = 1e8 * np.exp(0.02 * widths) - 1
    factor = table.at(model="dc").background.hubble(z) / distvis.Universe.of(Cosmology()).hubble(z)
    assert factor == approx(1 + 0.1 * np.exp(-0.5 * widths**2), rel=2e-5)


def test_only_a_steep_axis_gets_a_logarithm(folder):
    def offsets(model, **parameters):
        return resolve(config(model, parameters), folder)["survey"]["log_offsets"]

    assert offsets("Kination", share={"min": 0, "max": 0.1}) == {}
    assert offsets("Shaped", a={"min": 0, "max": 1}) == {}  # it would not cure a kink
    # At z = 2e7 the factor is sqrt(1 + 4 share), which is singular at -0.25.
    assert 0.025 < offsets("Kination", share={"min": 0, "max": 100})["share"] < 2.5


def test_a_job_asks_for_memory_that_a_node_has(folder):
    plan = Plan(resolve(config("Bump", {"z_peak": 1e6}, grid="sparse"), folder))
    assert plan.refinement >= 4 and process_megabytes(plan) < 1000
    background = surveyed_model(plan.config).background(plan.node([0] * 4), plan.refinement)
    size = sum(values.nbytes for values in solve_term(plan, background).values())
    assert solve_megabytes(plan) == approx(size / 1e6, rel=1e-9)


def test_refining_asks_for_a_little_more_memory_than_was_measured():
    example = load(ROOT / "examples" / "ede.yaml")
    # The peaks in MB of `make sparse`, in the main process. Each of the others takes 138 MB.
    for solves, peak in {1352: 406, 4023: 863, 5513: 1187}.items():
        plan = Plan(example | {"budget": example["budget"] | {"solves": solves}})
        assert 1.15 < refining_megabytes(plan, processes=2) / (peak + 2 * 138) < 1.3


def test_the_validation_asks_for_the_memory_of_the_solves_that_were_needed(gravity, folder):
    resolved = resolve(GRAVITY, folder)
    size = solve_megabytes(Plan(resolved))
    assert candidate_megabytes(Plan(resolved, folder)) == approx(size * 65**2, rel=1e-9)
    needed = size * distvis.open_table(gravity).solves
    assert candidate_megabytes(Plan(resolved, gravity.parents[3])) == approx(needed, rel=1e-9)


@pytest.mark.parametrize("grid", ["full", "sparse"])
def test_t_cmb_is_an_axis_if_it_is_given_a_range(folder, grid):
    temperatures = {"T_cmb": {"min": 2.7, "max": 2.75}}
    changes = config("Kination", {"share": 0.1}, temperatures, grid=grid)
    table = distvis.open_table(built_here(folder, changes, folder))
    own = Cosmology(T_cmb=2.74, expansion=lambda z: np.sqrt(1 + 0.1 * ((1 + z) / 1e7) ** 2))
    found, direct = table.at(Cosmology(T_cmb=2.74), "dc"), distvis.solve(own, "dc")
    assert 1 + found.tau(Z_H) == approx(1 + direct.tau(Z_H), rel=2e-5)
    assert found.background.hubble(1e8) == approx(direct.background.hubble(1e8), rel=1e-5)
    assert ("T_cmb" in table.dataset()["tau_dc"].dims) == (grid == "full")


def test_a_sparse_grid_for_the_standard_parameters(tmp_path):
    ranges = {"omega_b": {"min": 0.021, "max": 0.023}, "omega_cdm": {"min": 0.11, "max": 0.13}}
    changes = {"models": ["dc"], "grid": "sparse", "cosmology": FIXED | ranges}
    table = distvis.open_table(built_here(tmp_path, changes | {"validation": {"points": 1}}))
    parameters = {"omega_b": 0.0229, "T_cmb": 2.701}
    found = table.at(Cosmology(**parameters), "dc").tau(Z_H)
    assert 1 + found == approx(1 + standard_depth(**parameters), rel=2e-5)


def test_a_full_grid_says_how_many_nodes_would_do(folder):
    def built(nodes):
        ranged = {"boost": {"min": 0.8, "max": 1.25, "nodes": nodes}}
        return built_here(folder, config("Gravity", ranged, grid="full"), folder)

    with pytest.raises(BuildError, match=r"raise expansion\.parameters\.boost\.nodes to") as caught:
        built(3)
    advised = int(str(caught.value).split("nodes to ")[1].split(".")[0])
    assert advised <= 8  # 1 / boost needs 6
    assert distvis.open_table(built(advised)).dataset()["tau_dc"].dims[-2:] == ("boost", "z_tau")


def test_a_kink_stops_at_the_budget_and_is_named(folder):
    ranged = {"a": {"min": 0, "max": 1}, "b": {"min": 0, "max": 1}}
    with pytest.raises(BuildError, match=r"budget\.degree = 8.* expansion\.parameters\.a still"):
        built_here(folder, config("Shaped", ranged, budget={"degree": 8}), folder)


def test_terms_that_hide_behind_small_ones_are_found(folder, capsys):
    span = {"min": -1, "max": 1}
    changes = config("Shaped", {"a": span, "b": span, "form": "odd"})
    vis = distvis.open_table(built_here(folder, changes, folder)).at(model="dc", a=-1, b=0.6)
    assert "are too few" in capsys.readouterr().err
    assert 1 + vis.tau(Z_H) == approx(1 + standard_depth() / (1 - 0.01 * 0.6**3), rel=2e-5)


def test_the_last_validation_is_at_cosmologies_that_steered_nothing(folder, monkeypatch):
    trials = []

    def watched(plan, table, probed):
        """The first set of fresh probes shows an error which the planned ones have missed."""
        measured = validate.measure(plan, table, probed)
        if len(probed) < len(plan.probes) and probed[0][0].seed[1] == len(plan.probes):
            measured[0].errors[0] = 1.5 * measured[0].tolerance
        points = {tuple(probe.point.values()) for probe, _ in probed}
        trials.append((points, any(one.fails for one in measured), measured[0]))
        return measured

    monkeypatch.setattr(refine, "measure", watched)
    span = {"min": -1, "max": 1}
    changes = config("Shaped", {"a": span, "b": span, "form": "odd"})
    path = built_here(folder, changes, folder)
    *earlier, (last_points, has_failed, last) = trials
    assert earlier[0][1] and not has_failed and len(shards(folder, "fresh")) == 2
    assert len(last_points) == 14 and all(last_points.isdisjoint(one[0]) for one in earlier)
    recorded = distvis.open_table(path).interpolation_error["dc"][last.quantity]
    assert recorded == approx(max(last.worst, earlier[-1][2].worst), rel=0.05)

    solved, content = shards(folder), path.read_bytes()
    shutil.rmtree(path.parent)
    assert built_here(folder, changes, folder).read_bytes() == content
    assert shards(folder) == solved


@pytest.mark.slow
def test_fresh_probes_are_the_same_in_other_processes(folder):
    plan = Plan(resolve(GRAVITY, folder))
    probes = fresh_probes(plan.ranges, plan.axes, plan.config, first=50)[:2]
    with solving(plan, "probes", 1) as here, solving(plan, "probes", 2) as there:
        np.testing.assert_equal(there(probes, ""), here(probes, ""))


def test_too_few_redshifts_fail_before_any_node_is_solved(folder):
    changes = config("Gravity", {"boost": BOOST}, resolution={"redshift": 0.5})
    with pytest.raises(BuildError, match=r"raise resolution\.redshift\."):
        built_here(folder, changes | {"validation": {"points": 1, "tau": 1e-7}}, folder)
    assert not shards(folder, "terms")


@pytest.mark.parametrize("form", ["constant", "matter", "rate", "early dark energy"])
def test_a_cosmology_with_h_gets_the_models_own_rate(folder, form):
    changes = config("Late", {"form": form})
    if form == "early dark energy":
        parameters = {"f_ede": 0.3, "z_c": 3500, "w": 1 / 3}
        changes["expansion"] = {"model": "early_dark_energy", "parameters": parameters}
    section = changes["expansion"]
    model = expansion_class(section["model"], folder)(**section["parameters"])
    table = distvis.open_table(built_here(folder, changes, folder))
    z, own = np.array([0, 0.5, 3, 900, 1e6]), Cosmology(h=0.6736, expansion=model)
    for cosmology in (own, own.clone(expansion=None)):
        found = table.at(cosmology, "dc").background.hubble(z)
        assert found == approx(distvis.Universe.of(own).hubble(z), rel=1e-5)


def test_another_dependence_on_dark_energy_refuses_h_above_the_tolerance(folder):
    def table(tolerance):
        validation = {"points": 1, "expansion": tolerance}
        changes = config("Late", {"form": "neither"}, validation=validation)
        return distvis.open_table(built_here(folder, changes, folder))

    assert table(1e-4).at(Cosmology(h=0.7), "dc").cosmology.h == 0.7
    solved = shards(folder)
    with pytest.raises(OutOfRangeError, match="leave out h"):
        table(1e-5).at(Cosmology(h=0.7), "dc")
    assert shards(folder) == solved


@pytest.mark.parametrize(
    ("model", "parameters", "message"),
    [
        ("Shaped", {"a": {"min": -1, "max": 1}, "form": "sign"}, r"fails at .*a=-1\]: .*positive"),
        ("Shaped", {"a": 1, "form": {"min": 0, "max": 1}}, "form is no real number"),
        ("Kination", {}, "needs share"),
        ("Kination", {"shar": 1}, "no parameter 'shar'"),
        ("Kination", {"share": {"min": -1, "max": 1}}, "share = -1 is unphysical"),
        ("Kination", {"share": {"min": 0, "max": 1, "log": True}}, "must be positive"),
        ("Kination", {"share": {"min": 1, "max": 0}}, "not below max"),
        ("Kination", {"share": {"min": 1}}, "expansion.parameters.share has"),
        ("Kination", {"share": {"min": 0, "max": 1e5}}, "outside the range of the solver"),
        ("Gravity", {"boost": 1, "time": "1 kg"}, "cannot be in 'kg'"),
        ("Absent", {}, "has no class 'Absent'"),
    ],
)
def test_a_mistake_is_found_before_any_job(folder, model, parameters, message):
    with pytest.raises(ConfigError, match=message):
        resolve(config(model, parameters), folder)
