"""Verdicts, bounds and thresholds from the shell."""

import json

import pytest

from tolerances import approx

DECAY = "limit --source decay lifetime=1e9"


def test_a_model_without_an_amplitude_gets_its_verdict(run):
    line = "limit --source scattering cross_section="
    assert run(f"{line}1e-24").out.startswith("allowed\n")
    output = run(f"{line}1e-22").out
    assert output.startswith("excluded\n") and "factor <" not in output
    found = json.loads(run(f"{line}1e-22 --json").out)
    assert found["verdict"]["allowed"] is False and found["limit"] == found["factor"] < 1
    assert {"experiment", "confidence", "parameter", "linear", "status", "notes"} < set(found)


def test_a_file_or_a_sum_of_amplitudes_gets_its_factor_first(run, tmp_path):
    (tmp_path / "heat.txt").write_text("# z dQ/dz\n1e5 1e-9\n2e5 1e-9\n3e5 1e-9\n")
    output = run(f"limit {tmp_path / 'heat.txt'}").out
    assert output.startswith("factor < 0.") and "As given, the model is excluded" in output
    both = f"{DECAY} fraction=1e-5 --source"
    assert run(f"{both} cooling").out.startswith("factor < 13")
    assert run(f"{both} scattering cross_section=1e-24").out.startswith("allowed\n")


def test_only_an_amplitude_that_was_given_is_judged(run):
    assert "As given, the model is excluded" in run(f"{DECAY} fraction=0.1").out
    assert json.loads(run(f"{DECAY} --json").out)["verdict"] is None
    assert "As given, the model is allowed" in run("limit --source acoustic").out


def test_bounds_with_units_and_negative_numbers(run):
    found = json.loads(
        run("limit --source decay fraction=1e-3 --bound lifetime 1yr 1Myr --json").out
    )
    assert found["edges"] == approx([1.526e9], rel=0.01)  # from an independent implementation
    assert found["unit"] == "s" and found["intervals"][-1]["high_end"] == "search"
    output = run("limit --source burst z_h=5e5 --bound energy -1e-3 -1e-7 --thresholds mu=1e-5").out
    assert output.startswith("Requiring |μ| < 1e-05 excludes energy < -7.")
    assert "fraction" in run("limit --source decay --bound lifetime 1e5 1e18", 1).err


def test_thresholds_by_name_and_by_number(run):
    for choice in ("--experiment FIRAS_2022", "--thresholds mu=4.7e-5 y=1.5e-5"):
        found = json.loads(run(f"{DECAY} {choice} --json").out)
        assert found["limit"] == approx(105.2e-5, rel=0.01)  # from an independent implementation
        assert found["confidence"] is None and "95%" not in run(f"{DECAY} {choice}").out
    rows = run("limit --source decay --scan lifetime 1e9 1e11 2 --experiment firas_1996").out
    assert float(rows.splitlines()[1].split(",")[1]) == approx(201.5e-5, rel=0.01)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{DECAY} --experiment firas_1996 --confidence 68%", "cannot be moved to 68%"),
        (f"{DECAY} --thresholds mu=1e-8 --free y", "--free needs channels"),
        (f"{DECAY} --experiment thresholds", "need mu, y or both"),
        ("forecast --experiment firas_1996", "a forecast needs channels"),
    ],
)
def test_what_thresholds_cannot_do(run, line, message):
    assert message in run(line, 1).err
