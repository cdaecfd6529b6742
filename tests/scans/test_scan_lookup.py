"""Looking up and selecting in a scan."""

import copy
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import distvis
from distvis import heating, photons
from distvis.scans import lookup
from scan_models import Flash, quiet_scan
from tolerances import approx


@pytest.fixture(scope="module")
def scan():
    axes = {"mass": [4, 1, 2], "age": [1, 10, 100], "sign": ["+", "-"], "N_eff": [3.046]}
    return quiet_scan(Flash(), axes, ["FIRAS", "PIXIE"])


@given(mass=st.floats(1, 4), age=st.floats(1, 100), sign=st.sampled_from("+-"))
def test_power_laws_are_interpolated_exactly(scan, mass, age, sign):
    found = scan.at(mass=mass, age=age, sign=sign)
    assert found["energy"] == approx(float(f"{sign}1e-6") * mass**2 / age, rel=1e-8)
    at_one = scan.at(mass=1, age=1, sign=sign)["limit"]
    assert found["limit"] == approx(at_one * age / mass**2, rel=1e-6)
    assert found["status"].tolist() == ["linear", "linear"]


def test_arrays_broadcast_and_points_are_returned_as_stored(scan):
    found = scan.at(mass=scan["mass"][:, None], age=scan["age"], sign="-")
    np.testing.assert_array_equal(found["limit"], scan["limit"][:, :, :, 1, 0])
    np.testing.assert_array_equal(found["mu"], scan["mu"][:, :, 1, 0])


def test_a_sign_change_is_interpolated_linearly():
    scan = quiet_scan(heating.Burst(3e5, 1e-6), {"energy": [-1e-6, 3e-6]}, [])
    assert scan.at(energy=1e-6)["energy"] == approx(1e-6, rel=1e-9)


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ({"mass": 4.001}, distvis.OutOfRangeError, "covers 1 to 4 eV"),
        ({"mass": [2, 0.9]}, distvis.OutOfRangeError, "0.9 is outside"),
        ({"mass": 2, "N_eff": 3.1}, distvis.OutOfRangeError, "N_eff"),
        ({"mass": 2, "sign": "0"}, distvis.OutOfRangeError, "but not '0'"),
        ({"mass": np.nan}, ValueError, "finite"),
        ({}, distvis.ScanError, "mass has none"),
        ({"mass": 2, "spin": 1}, distvis.ScanError, "no axis 'spin'"),
    ],
)
def test_what_is_not_in_the_scan_is_refused(scan, values, error, message):
    with pytest.raises(error, match=message):
        scan.at(**{"age": 2, "sign": "+"} | values)


def test_an_end_that_was_rounded_is_inside(scan):
    assert scan.at(mass=4 * (1 + 1e-14), age=1, sign="+")["energy"] == scan["energy"][0, 0, 0, 0]


def test_no_number_is_given_across_a_change_of_status():
    # PIXIE cannot tell a burst at z = 3e3 from y, which is free. FIRAS has a limit on y.
    scan = quiet_scan(heating.Burst(1e5, 1e-6), {"z_h": [2e3, 3e3, 3e5]}, ["FIRAS", "PIXIE"])
    between = scan.at(z_h=3e4)
    assert between["status"].tolist() == ["linear", "unreliable"]
    assert np.isnan(between["limit"]).tolist() == [False, True]
    assert "status changes" in between["reason"][1]
    assert scan.at(z_h=3e5)["status"].tolist() == ["linear", "linear"]
    assert (scan.at(z_h=2.5e3)["status"][1], scan.at(z_h=2.5e3)["limit"][1]) == ("none", np.inf)


def test_a_failed_point_spoils_only_its_own_cells():
    scan = quiet_scan(Flash(bad_from=4, bad_to=4), {"mass": [1, 2, 4]})
    found = scan.at(mass=[1.5, 2, 3])
    assert np.isnan(found["mu"]).tolist() == [False, False, True]
    assert "no such particle" in found["failure"][2] and not found["failure"][1]


def test_selecting(scan):
    part = scan.select("firas", age=10, sign="-")
    assert (list(part.axes), part.experiments) == (["mass", "N_eff"], ["COBE/FIRAS"])
    np.testing.assert_array_equal(part["limit"], scan["limit"][:1, :, 1, 1])
    with pytest.raises(distvis.OutOfRangeError, match=r"nearest is 10\.0"):
        scan.select(age=12)


# A single burst has limits of both signs. For a sum, both factors are positive.
@pytest.mark.parametrize("source", [heating.Burst(1e5, 1e-6), heating.Burst(1e5, 1e-6) + Flash()])
def test_no_limit_is_given_where_the_signal_changes_its_sign(source):
    found = quiet_scan(source, {"energy": [-1e-5, 1e-5]}).at(energy=[-1e-5, 1e-6, 1e-5])
    assert found["status"].tolist() == [["linear", "unreliable", "linear"]]
    assert np.isnan(found["limit"][0, 1]) and np.isnan(found["factor"][0, 1])
    assert "changes its sign" in found["reason"][0, 1]


def test_negative_amplitudes_are_interpolated_exactly():
    scan = quiet_scan(heating.Burst(1e5, 1e-6), {"energy": [-1e-5, -4e-6, 2e-6]})
    found = scan.at(energy=[-5.5e-6, -3e-7])
    assert found["energy"] == approx([-5.5e-6, -3e-7], rel=1e-9)
    assert found["factor"][0, 0] == approx(scan["factor"][0, 0] / 0.55, rel=1e-6)


def test_a_squared_amplitude_is_not_interpolated_through_zero():
    scan = quiet_scan(photons.DarkPhoton(1e-6, 1e-8), {"mixing": [-2e-8, -1e-8, 1e-8]}, [])
    found = scan.at(mixing=[-1.5e-8, 1e-9])
    assert found["mu"][0] == approx(1.5**2 * scan["mu"][1], rel=1e-6)
    assert np.isnan(found["mu"][1]) and "reaches 0" in found["failure"][1]


@pytest.mark.parametrize(
    ("ages", "is_logarithmic"),
    [
        ([1e8, 1e9, 1e10, 1e11, 1.01e11], True),
        ([1e8, 1.001e8, 1e9], True),
        ([1e7, 1e8, *np.linspace(1e9, 1e10, 10)], True),
        ([1, 2, 4, 8], True),
        ([1, 2, 3, 4, 4.01], False),
        ([1, 1.01, 2, 3, 4], False),
        ([0.001, 0.1, 0.2, 0.3], False),
        (np.linspace(1, 1000, 5), False),
    ],
)
def test_points_that_refine_an_axis_do_not_change_its_scale(ages, is_logarithmic):
    scan = quiet_scan(Flash(), {"age": ages}, [])
    middle = np.mean(ages[:2])  # the energy goes as 1 / age, which either scale must find
    assert scan.at(age=middle)["energy"] == approx(1e-6 / middle, rel=1e-9)
    assert scan.to_xarray()["age"].scale == ("log" if is_logarithmic else "linear")


@pytest.mark.parametrize("runnings", [[-0.02, -0.01, 0, 0.01, 0.05], [-0.05, -0.01]])
def test_uneven_steps_with_a_sign_are_not_taken_for_a_geometric_axis(runnings):
    scan = quiet_scan(heating.AcousticDamping(), {"running": runnings}, [])
    halfway = scan.at(running=np.mean(runnings[-2:]))["mu"]
    assert halfway == approx(np.sqrt(scan["mu"][-2:].prod()), rel=1e-9)


def test_a_geometric_axis_may_start_at_zero():
    scan = quiet_scan(heating.AcousticDamping(), {"running": [0, 1e-4, 1e-3, 1e-2]}, [])
    computed = quiet_scan(heating.AcousticDamping(), {"running": [10**-2.5]}, [])["mu"].item()
    assert scan.at(running=10**-2.5)["mu"] == approx(computed, rel=0.02)


def test_selecting_an_experiment_takes_the_spellings_that_a_run_does():
    scan = quiet_scan(Flash(), {"age": [1]}, ["firas", "PIXIE (2011)"])
    for row, name in [(0, "firas"), (1, "PIXIE (2011)"), (1, "pixie_2011")]:
        assert scan.select(name).experiments == [scan.experiments[row]]
    twins = quiet_scan(Flash(), {"age": [1]}, {"Mine A": "pixie", "mine-a": "firas"})
    with pytest.raises(distvis.ScanError, match="it has Mine A, mine-a"):
        twins.select("mine_a")


def test_selecting_takes_a_rounded_value_but_no_other():
    scan = quiet_scan(Flash(), {"age": [1e7, 10**9.5, 1e12]}, [])
    assert scan.select(age=3.16e9)["energy"] == scan["energy"][1]
    for age in (1.02e7, 3.1e9, 0.99e12):
        with pytest.raises(distvis.OutOfRangeError, match="no point at age"):
            scan.select(age=age)


def test_three_digits_select_any_point_of_a_fine_axis_and_its_ends():
    ages = np.geomspace(31557600, 315576000, 61)
    scan = quiet_scan(Flash(), {"age": ages}, [])
    assert [scan.select(age=f"{age:.3g}")["energy"] for age in ages] == list(scan["energy"])
    with pytest.raises(distvis.OutOfRangeError, match="no point at age"):
        quiet_scan(Flash(), {"age": [1.196, 1.206]}, []).select(age=1.2)


@pytest.mark.parametrize(
    ("ages", "seconds"),
    [
        (np.array(["1yr", "30 yr"]), [31557600, 946728000]),  # Julian years
        (np.array([2, "1yr"], object), [2, 31557600]),
        ([10**8, 10**20], [1e8, 1e20]),
    ],
)
def test_an_axis_of_texts_or_of_large_whole_numbers(ages, seconds):
    scan = quiet_scan(Flash(), {"age": ages}, [])
    assert scan["age"] == approx(seconds, rel=1e-12)
    assert scan.at(age=ages)["energy"] == approx(1e-6 / np.array(seconds), rel=1e-9)
    assert scan.select(age=ages[1])["energy"] == scan["energy"][1]


def test_single_lookups_agree_with_one_of_all_their_places(scan, monkeypatch):
    # Single lookups keep their cells. These come back to some, and overflow what is kept.
    monkeypatch.setattr(lookup, "_MOST_CORNERS_KEPT", 100)
    random = np.random.default_rng(0)
    places = {
        "mass": random.choice([1, 1.2, 1.7, 2, 3, 4], 80),
        "age": random.choice([1, 3, 7, 10, 50], 80),
        "sign": random.choice(["+", "-"], 80),
    }
    together = scan.at(**places)
    for number in range(80):
        alone = scan.at(**{name: values[number] for name, values in places.items()})
        for name in ("mu", "limit", "factor"):
            assert alone[name] == approx(together[name][..., number], rel=1e-12)
        assert alone["verdict"].tolist() == together["verdict"][:, number].tolist()


def test_changing_what_a_lookup_gave_changes_no_later_one(scan):
    for mass in (2, 3):
        first = scan.at(mass=mass, age=10, sign="+")
        expected = copy.deepcopy(first)
        for name in ("limit", "factor", "status", "reason", "verdict", "doubt"):
            first[name][...] = 0
        np.testing.assert_equal(scan.at(mass=mass, age=10, sign="+"), expected)


@pytest.mark.parametrize("order", [("size", "mass"), ("mass", "size")])
def test_a_limit_on_a_negative_amplitude_is_the_same_right_up_to_zero(order):
    @dataclass(frozen=True)
    class Signed(Flash):
        size: float = distvis.parameter(1e-6, amplitude=True)

    values = {"size": [-1e-6, 0, 1e-6], "mass": [1, 10]}
    scan = quiet_scan(Signed(), {name: values[name] for name in order})
    found = scan.at(size=[-1e-6, -5e-7], mass=3)
    at_one = scan.at(size=-1e-6, mass=1)["limit"].item()
    assert found["limit"][0] == approx([at_one / 3**2] * 2, rel=1e-6)  # the signal goes as mass²


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda scan: pickle.loads(pickle.dumps(scan))])
def test_a_copy_is_as_read_only_as_the_scan(scan, copied):
    place = {"mass": 3, "age": 3, "sign": "+"}
    expected, twin = scan.at(**place), copied(scan)
    for name in ("mu", "mass"):
        with pytest.raises(ValueError, match="read-only"):
            twin[name][...] *= 2
    np.testing.assert_equal(twin.at(**place), expected)


def test_an_end_in_single_precision_is_inside():
    scan = quiet_scan(heating.Decay(1e-5, 1e9), {"lifetime": np.float32([1e10, 1e11])}, [])
    assert scan["lifetime"][1] < 1e11
    assert scan.at(lifetime=1e11)["mu"] == scan["mu"][1]
