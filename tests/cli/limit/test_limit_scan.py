"""distvis limit --scan."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import distvis
import scan_models
from distvis import heating
from tolerances import approx

FLASH = f"limit --source {shlex.quote(scan_models.__file__)}:Flash"


def column(text, number):
    return [line.split(",")[number] for line in text.splitlines()[1:]]


def test_a_bad_point_reaches_every_output(run):
    output = run(f"{FLASH} bad_to=1 --scan mass 1 4 3 --csv c.csv --json --plot c.svg")
    text = Path("c.csv").read_text()
    assert text.startswith("mass,size,linear,status\n1.0,nan,1,unreliable\n")
    records = json.loads(output.out)
    *released, added, _ = records[0]
    assert released == ["mass", "parameter", "factor", "limit", "linear", "status", "notes"]
    assert [record[added]["allowed"] for record in records] == [None, True, True]
    assert [record["status"] for record in records] == column(text, 3)
    assert records[0]["limit"] is None and "no such particle" in records[0]["notes"][0]
    assert records[1]["limit"] == approx(4 * records[2]["limit"], rel=1e-9)
    assert "1 failed" in output.err and "unreliable" in Path("c.svg").read_text()


def test_nothing_is_said_of_mu_at_the_arbitrary_amplitude(run):
    output = run("limit --source decay --scan lifetime 1e9 1e11 3")
    assert "warning" not in output.err
    assert output.out.startswith("lifetime,fraction,linear,status\n")  # nor is there a verdict
    assert list(map(float, column(output.out, 0))) == np.geomspace(1e9, 1e11, 3).tolist()


def test_a_plain_scan_has_four_columns_unless_verdicts_are_asked_for(run):
    line = "limit --source decay fraction=1e-3 --scan lifetime 1e8 1e10 2"
    assert {row.count(",") for row in run(line).out.splitlines()} == {3}
    assert column(run(f"{line} --verdict").out, 4) == ["allowed", "excluded"]
    assert "give fraction=" in run(f"{line} --verdict".replace("fraction=1e-3", ""), 1).err
    line = "limit --source scattering mass=1e5 --scan cross_section 1e-24 1e-22 2"
    assert column(run(line).out, 4) == ["allowed", "excluded"]


def test_a_model_without_an_amplitude_gets_verdicts(run, monkeypatch):
    line = "limit --source lcdm --scan running -0.1 0.2 7"
    output = run(f"{line} --plot c.svg")
    assert output.out.startswith("running,factor,linear,status,verdict\n-0.1,")
    assert column(output.out, 4) == 5 * ["allowed"] + 2 * ["excluded"]
    assert column(output.out, 0)[2] == "0.0" and "begins near running = 0.146" in output.err
    assert "passes 1" not in output.err  # it does so only in waves that leave no signal
    assert "allowed" in Path("c.svg").read_text() and "factor" not in Path("c.svg").read_text()
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert run(line).out.startswith("running,verdict\n-0.1,allowed\n")


@pytest.mark.parametrize(
    ("steps", "values"),
    [
        ("-1e-5 3e-5 3", [-1e-5, 1e-5, 3e-5]),
        ("1e-5 3e-5 3 --spacing linear", [1e-5, 2e-5, 3e-5]),
        ("-1e-7 -1e-5 3 --spacing log", [-1e-7, -1e-6, -1e-5]),
    ],
)
def test_linear_and_negative_ranges(run, steps, values):
    text = run(f"limit --source burst z_h=3e5 --scan energy {steps}").out
    assert list(map(float, column(text, 0))) == approx(values, rel=1e-12)
    assert column(text, 4) == 3 * ["allowed"]


def test_an_end_outside_the_range_of_the_source(run):
    statuses = column(run("limit --source dark_photon --scan mass 1e-12 1e-6 3").out, 3)
    assert statuses[0] == "unreliable" and statuses[2] == "linear"


def test_ctrl_c_keeps_the_finished_points(run):
    line = f"{FLASH} bad_from=7 bad_to=9 fault=interrupt --scan mass 1 8 4 --csv c.csv --plot c.png"
    assert "3 of 4" in run(line, 130).err
    assert column(Path("c.csv").read_text(), 3) == ["linear"] * 3 and Path("c.png").exists()


@pytest.mark.parametrize(
    ("outputs", "message"), [("--csv no/c.csv", "does not exist"), ("--plot c.doc", ".doc")]
)
def test_outputs_are_checked_first(run, outputs, message):
    # The first point would end the command with the status 130.
    assert message in run(f"{FLASH} bad_to=9 fault=interrupt --scan mass 1 4 3 {outputs}", 1).err


def test_a_scan_in_which_all_fails_leaves_an_earlier_file(run):
    Path("c.csv").write_text("earlier")
    assert "no such particle" in run(f"{FLASH} bad_to=9 --scan mass 1 4 3 --csv c.csv", 1).err
    assert Path("c.csv").read_text() == "earlier"


def test_every_option_has_the_effect_that_it_has_on_one_limit(run, vis):
    z, nu = np.geomspace(1e4, 1e7, 200), np.arange(30, 1006, 15)
    np.savetxt("heat.txt", np.transpose([z, heating.Decay(1e-5, 1e8).rate(z)]))
    np.savetxt("noise.txt", np.transpose([nu, 5 + 0 * nu]))
    options = "--per z --experiment noise.txt --width 15 --confidence 68% --background lcdm"
    options += " --solve --n-eff 6 --json"
    source = "limit heat.txt --source decay fraction=1e-5"
    first, _ = json.loads(run(f"{source} --scan lifetime 100yr 10yr 2 {options}").out)
    single = json.loads(run(f"{source} lifetime=100yr {options}").out)
    assert first.pop("lifetime") == approx(100 * 365.25 * 86400, rel=1e-12)
    assert first.pop("table_sha256") is None  # no table is used
    assert first.pop("factor") == first.pop("limit") == approx(single["factor"], rel=1e-6)
    assert first == {key: single[key] for key in first}


def test_a_table_of_its_own_is_used(run):
    table = Path(distvis.__file__).parents[1] / "tests" / "data" / "format_2.nc"
    line = f"limit --source decay --table {shlex.quote(str(table))}"
    single = json.loads(run(f"{line} --json".replace("decay", "decay lifetime=1e9")).out)
    assert float(column(run(f"{line} --scan lifetime 1e9 1e10 2").out, 1)[0]) == single["limit"]
    records = json.loads(run(f"{line} --scan lifetime 1e9 1e10 2 --json").out)
    assert {one["table_sha256"] for one in records} == {distvis.open_table(table).content_hash}


@pytest.mark.parametrize(
    ("scan", "message"),
    [
        ("mass 1 2 3", "'mass' is no parameter"),
        ("lifetime 1kg 2kg 3", "kg"),
        ("lifetime 1 2 x", "COUNT"),
        ("lifetime 0 2 3 --spacing log", "above 0"),
    ],
)
def test_a_bad_axis(run, scan, message):
    assert message in run(f"limit --source decay --scan {scan}", 1).err


def test_the_h_of_a_spectrum_s_file_can_be_stepped(run):
    k_in_h = np.geomspace(1e-2, 1e6, 30)
    np.savetxt("p.dat", np.transpose([k_in_h, 1e-12 * k_in_h]), header="k[h/Mpc] P")
    rows = json.loads(run("limit --source acoustic spectrum=p.dat --scan h 0.5 1 2 --json").out)
    # 𝒫 is proportional to k / h, so twice the h allows twice as much.
    assert rows[1]["factor"] / rows[0]["factor"] == approx(2, rel=1e-3)


def test_stepping_the_h_of_a_file_keeps_the_cooling_of_lcdm(run):
    k_in_h = np.geomspace(1e-2, 1e6, 30)
    np.savetxt("p.dat", np.transpose([k_in_h, 1e-12 * k_in_h]), header="k[h/Mpc] P")
    line = "limit --json --source lcdm spectrum=p.dat"
    rows = json.loads(run(f"{line} --scan h 0.5 1 2").out)
    singles = [json.loads(run(f"{line} h={h}").out) for h in (0.5, 1)]
    assert [row["factor"] for row in rows] == approx([one["factor"] for one in singles], rel=1e-6)


def test_an_address_may_name_lcdm_but_not_as_one_factor(run):
    single = json.loads(run("limit --json --source lcdm n_s=0.9").out)
    rows = json.loads(run("limit --json --source lcdm --scan lcdm.n_s 0.9 1 2").out)
    assert rows[0]["factor"] == approx(single["factor"], rel=1e-6)
    assert "more than one source" in run("limit --source lcdm --scan lcdm.factor 1 2 2", 1).err


def test_a_wrong_place_is_answered_with_the_order_of_the_sources(run):
    Path("heat.txt").write_text("# z dQ/dz\n1e4 1e-12\n1e5 1e-12\n")
    error = run("limit heat.txt --source decay fraction=1e-5 --scan 2.lifetime 1e8 1e9 2", 1).err
    assert "the sources count as 1 Decay, 2 Tabulated" in error


def test_the_second_source_or_the_cosmology_can_be_stepped(run):
    line = "limit --json --experiment COBE/FIRAS --source decay fraction=1e-5 lifetime=1e8"
    line += " --source decay fraction=1e-6"
    single = json.loads(run(f"{line} lifetime=100yr --n-eff 4").out)["limit"]
    by_source = json.loads(run(f"{line} --n-eff 4 --scan 2.lifetime 100yr 10yr 2").out)
    by_cosmology = json.loads(run(f"{line} lifetime=100yr --scan N_eff 4 3 2").out)
    assert [by_source[0]["limit"], by_cosmology[0]["limit"]] == approx([single] * 2, rel=1e-6)


def test_the_columns_of_a_scan_through_zero_have_different_names(run):
    output = run("limit --source burst z_h=1e5 --scan energy -1e-4 1e-4 5")
    assert output.out.startswith("energy,energy_limit,linear,status,verdict\n")
    assert "ends near energy = -3.96e-05" in output.err and "near energy = 3.25e-05" in output.err
