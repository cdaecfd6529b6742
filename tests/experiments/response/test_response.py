"""Response operators in NumPy: their numbers, their grids and their files.

The expected values come from ``heating.distortion``, which integrates each source adaptively and
shares no weights with an operator, or from the source that a test names.
"""

import copy
import pickle
import subprocess
import sys
import warnings

import astropy.units as units
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import distvis
from distvis import DistortionWarning, heating
from distvis.experiments import FIRAS, PIXIE, PIXIE_2011, SPECTER, ResponseOperator
from distvis.experiments.response.quadrature import integration_weights
from tolerances import approx

K = np.geomspace(0.1, 1e5, 400)
WIDE_K = np.geomspace(1e-4, 1e8, 600)
Z = np.geomspace(1e3, 2e7, 400)
WIDE_Z = np.expm1(np.linspace(0, 25, 800))
PEAK = heating.Peak(300, 2e-5, 0.7)


def rate(source, z, vis):
    return source.heating_rate(z, vis.background) / vis.background.power_per_rate(z)


def quiet_distortion(source, vis, **options):
    with warnings.catch_warnings(action="ignore", category=DistortionWarning):
        return heating.distortion(source, vis, **options)


def assert_agrees(experiment, response, samples, expected, rel=1e-3):
    assert response.mu(samples) == approx(expected.mu, rel)
    assert response.y(samples) == approx(expected.y, rel)
    intensities = experiment.intensity(expected)
    assert response.spectrum(samples) == approx(intensities, abs=rel * abs(intensities).max())
    # The constant part of χ² would hide an error, so the tolerance is a share of the rest.
    log_likelihood = experiment.log_likelihood(expected)
    change = abs(log_likelihood - response.log_likelihood(0 * samples))
    assert response.log_likelihood(samples) == approx(log_likelihood, abs=rel * change)


@pytest.fixture(scope="module")
def response(vis):
    return FIRAS.response(vis, k=K)


@pytest.fixture(scope="module")
def experiments(vis):
    mock = heating.distortion(heating.Decay(1e-6, 1e10), vis)
    return {
        "FIRAS": FIRAS,
        "PIXIE": PIXIE,
        "the whole sky": PIXIE_2011.clone(free=["temperature", "y", "sky"]),
        "mock data": SPECTER.observing(mock, "dust", "synchrotron", seed=1),
        "a fixed temperature": FIRAS.clone(free=[]),
        "a prior on the temperature": PIXIE.clone(
            free=["temperature"], priors={"temperature": 1e-8}
        ),
    }


EXPERIMENTS = [
    "FIRAS",
    "PIXIE",
    "the whole sky",
    "mock data",
    "a fixed temperature",
    "a prior on the temperature",
]


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_power_spectra_agree_with_the_distortion(name, experiments, vis):
    experiment = experiments[name]
    response = experiment.response(vis, k=WIDE_K)
    for centre, width in [(0.2, 0.5), (5, 1), (300, 0.2), (3e4, 0.4), (1e5, 2)]:
        peak = heating.Peak(centre, 1e-5, width)
        assert_agrees(experiment, response, peak.power(WIDE_K), quiet_distortion(peak, vis))


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_heating_rates_agree_with_the_distortion(name, experiments, vis):
    experiment = experiments[name]
    response = experiment.response(vis, z=WIDE_Z)
    for fraction, lifetime in [(1e-2, 1e6), (1e-4, 1e9), (1e-5, 1e11), (1e-6, 1e13)]:
        decay = heating.Decay(fraction, lifetime)
        assert_agrees(experiment, response, rate(decay, WIDE_Z, vis), quiet_distortion(decay, vis))


def test_the_accuracy_that_the_docs_give_for_400_wavenumbers(response, vis):
    for centre in 0.2, 3, 300, 1e4, 3e4:
        for width in 0.3, 1:
            peak = heating.Peak(centre, 1e-6, width)
            expected = heating.distortion(peak, vis)
            assert response.mu(peak.power(K)) == approx(expected.mu, 1e-5)
            assert response.y(peak.power(K)) == approx(expected.y, 1e-5)


def test_another_cosmology_from_the_solver():
    vis = distvis.solve(distvis.Cosmology(omega_b=0.04, T_cmb=3.0))
    response = FIRAS.response(vis, k=WIDE_K)
    assert_agrees(FIRAS, response, PEAK.power(WIDE_K), heating.distortion(PEAK, vis))
    assert response.cosmology[[0, -1]].tolist() == [0.04, 3.0]


@pytest.mark.parametrize(
    "k",
    [
        K[::-1],
        np.geomspace(0.1, 1e5, 50),
        np.geomspace(1e-30, 1e30, 2000),
        np.exp(np.sort(np.random.default_rng(1).uniform(-3, 13, 400))),
        np.union1d(np.geomspace(0.1, 1e5, 80), np.linspace(100, 900, 3000)),
        np.union1d(K[::4], K[::4] * (1 + 1e-9)).tolist(),
        np.union1d([1e-20, 1e20], K),
        K.astype(np.float32),
    ],
    ids=["falling", "sparse", "vast", "random", "joined", "pairs", "far ends", "32 bits"],
)
def test_any_grid_that_resolves_the_input(k, vis):
    response = FIRAS.response(vis, k=k)
    samples = PEAK.power(np.asarray(k, float))
    assert_agrees(FIRAS, response, samples, heating.distortion(PEAK, vis))


def test_a_falling_grid_of_whole_redshifts(vis):
    z = np.unique(WIDE_Z.astype(int))[::-1]
    decay = heating.Decay(1e-4, 1e9)
    samples = rate(decay, z.astype(float), vis)
    assert_agrees(FIRAS, FIRAS.response(vis, z=z), samples, heating.distortion(decay, vis))


def test_the_weights_integrate_the_window_across_its_edge(vis):
    # The window jumps at k = 0.12/Mpc, between two nodes. Sampling the window would misplace that.
    k = np.geomspace(0.07, 1e5, 38)
    ln_k = np.linspace(np.log(0.12 + 1e-12), np.log(1e5), 4001)
    expected = np.trapezoid(heating.window(np.exp(ln_k), vis).y, ln_k)
    assert FIRAS.response(vis, k=k).y(np.ones(38)) == approx(expected, 1e-5)


@given(st.lists(st.floats(1e-9, 1), min_size=1, max_size=30))
def test_a_straight_line_is_exact_and_no_weight_explodes_on_any_grid(steps):
    nodes = np.cumsum([0, *steps])
    end = nodes[-1]
    weights = integration_weights(nodes, np.array([-1, 31.0]), lambda u: u[:, None] ** [0, 2])
    assert (1 + nodes) @ weights == approx([end + end**2 / 2, end**3 / 3 + end**4 / 4], 1e-5)
    assert abs(weights[:, 0]).sum() < 12 * end


def test_a_quintic_is_exact_on_an_even_grid():
    nodes = np.linspace(0, 2, 9)
    weights = integration_weights(nodes, np.array([0.3, 1.9]), lambda u: np.ones((len(u), 1)))
    assert nodes**5 @ weights == approx([(1.9**6 - 0.3**6) / 6], 1e-12)


def test_late_heat_is_a_pure_y_that_no_likelihood_sees(vis):
    response = FIRAS.response(vis, z=WIDE_Z)
    offsets = np.log((1 + WIDE_Z) / 30) / 0.2
    samples = 1e-4 * np.exp(-(offsets**2) / 2) / (np.sqrt(2 * np.pi) * 0.2 * (1 + WIDE_Z))
    assert response.y(samples) == approx(1e-4 / 4)  # Δρ/ρ = 4y
    assert response.log_likelihood(samples) == approx(response.log_likelihood(0 * samples), 1e-12)


def test_very_early_heat_is_a_rise_in_temperature(vis):
    response = PIXIE.response(vis, z=WIDE_Z)
    samples = rate(heating.Burst(1e7, 1e-6, 0.1), WIDE_Z / 100, vis) / 100  # it is at z = 1e9
    shift = 1e-6 / 4 * PIXIE.intensity("temperature")  # Δρ/ρ = 4 ΔT/T
    assert response.spectrum(samples) == approx(shift, 1e-4)
    assert abs(response.spectrum(samples, thermalized=False)).max() < 1e-15 * shift.max()


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_32_bits_near_the_limit(name, experiments, vis):
    experiment, decay = experiments[name], heating.Decay(1e-6, 1e9)
    for source, response, samples in [
        (PEAK, experiment.response(vis, k=WIDE_K), PEAK.power(WIDE_K)),
        (decay, experiment.response(vis, z=WIDE_Z), rate(decay, WIDE_Z, vis)),
    ]:
        limit = float(experiment.limit(source, vis))
        single = response.log_likelihood((limit * samples).astype(np.float32))
        expected = experiment.log_likelihood(quiet_distortion(limit * source, vis))
        assert single.dtype == np.float32
        assert float(single) == approx(expected, abs=0.01)


@pytest.mark.parametrize("method", ["mu", "y", "spectrum", "log_likelihood", "nonlinearity"])
def test_batches_and_precisions(method, response):
    function = getattr(response, method)
    batch = np.arange(1, 7).reshape(2, 3, 1) * PEAK.power(K)
    assert function(batch)[1, 2] == approx(function(6 * PEAK.power(K)), 1e-10)
    assert function(batch[:0]).shape[:2] == (0, 3)
    for samples in batch, batch[0, 0]:
        assert function(samples.astype(np.float32)).dtype == np.float32
    assert function(batch.tolist()) == approx(function(batch), 1e-12)
    assert function(100 * batch * units.percent) == approx(function(batch), 1e-10)
    for whole in np.int8, ">i4":  # the second is the byte order of a FITS file
        assert function(np.ones(400, whole)) == approx(function(np.ones(400)), 1e-12)


def test_wavenumbers_with_a_unit(response, vis):
    converted = FIRAS.response(vis, k=K / 1000 / units.kpc)
    assert converted.mu(PEAK.power(K)) == approx(response.mu(PEAK.power(K)), 1e-9)


@pytest.mark.parametrize(
    ("samples", "error", "message"),
    [
        (np.ones((400, 3)), ValueError, r"shape \(400, 3\).*last axis.*400 values of k"),
        (np.ones(1), ValueError, "last axis"),
        (2e-9, ValueError, "last axis"),
        (np.where(np.arange(400) == 7, np.nan, 0), ValueError, r"nan at the index \(7,\)"),
        (np.ones(400, np.float16), TypeError, "32 or 64 bits"),
        (np.ones(400, complex), TypeError, "real numbers"),
        (np.ones(400) * units.Mpc**3, TypeError, "pure number"),
        (np.ma.masked_less(K, 1), ValueError, "masked"),
        (PEAK, TypeError, "real numbers"),
    ],
)
def test_bad_samples(samples, error, message, response):
    with pytest.raises(error, match=message):
        response.log_likelihood(samples)


@pytest.mark.parametrize(
    ("grid", "error", "message"),
    [
        ({}, TypeError, "either k"),
        ({"k": K, "z": Z}, TypeError, "either k"),
        ({"k": [0, 1]}, ValueError, "positive"),
        ({"z": [-1, 1]}, ValueError, "zero or more"),
        ({"z": [1, np.inf]}, ValueError, "finite"),
        ({"k": [1]}, ValueError, "at least 2"),
        ({"k": K.reshape(2, -1)}, ValueError, "shape"),
        ({"k": [1, 2, 2, 3]}, ValueError, "index 2, k = 2 repeats"),
        ({"z": [1, 3, 2, 4]}, ValueError, "index 2, z = 2 is out of order"),
        ({"k": K * units.Mpc}, TypeError, "1/Mpc"),
    ],
)
def test_bad_grids(grid, error, message, vis):
    with pytest.raises(error, match=message):
        FIRAS.response(vis, **grid)


def test_it_needs_the_exact_solution(table):
    with pytest.raises(TypeError, match=r"Table\.at"):
        FIRAS.response(table, k=K)
    with pytest.raises(ValueError, match="exact"):
        FIRAS.response(table.at(model="dc"), k=K)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"k": K[K > 1]}, "down to k = 0.12"),
        ({"k": K[K < 2e4]}, "up to k = 1e5"),
        ({"k": np.geomspace(1e-4, 0.1, 50)}, "up to k = 1e5"),
        ({"k": np.geomspace(0.1, 1e5, 15)}, "too coarse"),
        ({"k": np.linspace(0.1, 1e5, 1000)}, "too coarse"),
        ({"k": K[(K < 100) | (K > 300)]}, "too coarse"),
        ({"k": [0.1, 1e5]}, "too coarse"),
        ({"z": Z[Z > 1e4]}, "down to z = 1e3"),
        ({"z": Z[Z < 3e6][::-1]}, "up to z = 6e6"),
        ({"z": Z[::21]}, "too coarse"),
        ({"z": np.append(0, Z)}, "too coarse below z = 1e3"),
    ],
)
def test_a_poor_grid_warns(grid, message, vis):
    with pytest.warns(DistortionWarning, match=message) as caught:
        FIRAS.response(vis, **grid)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_fixed_temperature_widens_the_window(vis):
    for grid in {"k": K}, {"z": Z[Z < 1e7]}:
        with pytest.warns(DistortionWarning, match="temperature is not free"):
            FIRAS.clone(free=[]).response(vis, **grid)


@pytest.mark.parametrize("omega_b", [0.015, 0.03])
def test_the_grids_that_the_warnings_advise_give_none(omega_b, table):
    vis = table.at(distvis.Cosmology(omega_b=omega_b))
    with warnings.catch_warnings(record=True, action="always") as caught:
        for experiment, k_end, z_end in (FIRAS, 1e5, 6e6), (PIXIE.clone(free=[]), 2e6, 2e7):
            experiment.response(vis, k=np.geomspace(0.12, k_end, 45))
            experiment.response(vis, z=np.geomspace(1e3, z_end, 44))
        FIRAS.response(vis, z=np.append(0, np.geomspace(10, 1e8, 100)))
    assert caught == []


def test_heat_above_a_J_that_has_not_vanished_warns():
    vis = distvis.solve(distvis.Cosmology(expansion=lambda z: 10 + 0 * z))
    with pytest.warns(DistortionWarning, match="J is not known"):
        FIRAS.response(vis, z=WIDE_Z)


@pytest.mark.parametrize(
    "source",
    [
        heating.Burst(3e4, 0.02, 0.1),
        heating.Burst(3e5, 0.01, 0.1),
        heating.Burst(2e6, 3e-4, 0.1),
        heating.Burst(5e6, 1e-2, 0.1),
        heating.Decay(1, 1e6),
        heating.Decay(1e-4, 1e13),
    ],
    ids=repr,
)
def test_nonlinearity_is_that_of_a_distortion(source, vis):
    estimate = FIRAS.response(vis, z=WIDE_Z).nonlinearity(rate(source, WIDE_Z, vis))
    assert estimate == approx(quiet_distortion(source, vis).nonlinearity, 0.15)


@pytest.mark.parametrize(
    "source",
    [
        heating.Burst(2e6, 1e-3, 0.1),
        heating.Peak(1e4, 1e-4, 0.5),
        *(
            pytest.param(source, marks=pytest.mark.slow)
            for source in [
                *(heating.Burst(z_h, 1e-3, 0.1) for z_h in (3e4, 1e5, 3e5, 1e6, 4e6, 6e6)),
                *(heating.Decay(1e-3, lifetime) for lifetime in (1e6, 1e7, 1e9)),
                *(heating.Peak(k, 1e-4, 0.5) for k in (10, 300, 5e4)),
            ]
        ),
    ],
    ids=repr,
)
def test_where_is_linear_turns_false_the_full_equation_differs_by_up_to_1_percent(source, vis):
    if isinstance(source, heating.Peak):
        response, samples = FIRAS.response(vis, k=WIDE_K), source.power(WIDE_K)
    else:
        response, samples = FIRAS.response(vis, z=WIDE_Z), rate(source, WIDE_Z, vis)
    factors = np.geomspace(0.1, 1e4, 1000)
    largest = factors[response.is_linear(factors[:, None] * samples)].max()
    assert 0.006 < quiet_distortion(largest * source, vis, linear=False).nonlinearity < 0.01


def test_a_huge_early_burst_does_not_hide_behind_a_small_one(vis):
    # The first would vanish in linear theory, but is so large that it delays its own fading.
    huge, small = heating.Burst(6e6, 0.3, 0.05), heating.Burst(1e5, 1e-4, 0.1)
    assert quiet_distortion(huge + small, vis, linear=False).nonlinearity > 0.1
    samples = rate(huge, WIDE_Z, vis) + rate(small, WIDE_Z, vis)
    assert FIRAS.response(vis, z=WIDE_Z).nonlinearity(samples) > 0.1


def test_is_linear_from_nothing_to_far_too_much(response):
    sizes = np.array([0, 1e-25, 1, 1e4, 1e9])[:, None]
    for precision in np.float32, np.float64:
        samples = (sizes * PEAK.power(K)).astype(precision)
        assert response.is_linear(samples).tolist() == [True, True, True, False, False]
        assert response.is_linear(-samples).tolist() == [True, True, True, False, False]
        assert not response.is_linear(np.full(400, 1e20, precision))


def test_late_heat_does_not_hide_an_early_error(vis):
    early = rate(heating.Burst(4e6, 3e-3, 0.1), WIDE_Z, vis)
    late = rate(heating.Burst(100, 1e-2, 0.2), WIDE_Z, vis)
    assert not FIRAS.response(vis, z=WIDE_Z).is_linear(early + late)


def test_it_cannot_be_changed(vis):
    k = K.copy()
    response = FIRAS.response(vis, k=k)
    k[0] = 7
    assert response.k[0] == K[0]
    with pytest.raises(AttributeError):
        response.k = k
    for twin in response, pickle.loads(pickle.dumps(response)), copy.deepcopy(response):
        assert twin == response and hash(twin) == hash(response)
        with pytest.raises(ValueError, match="read-only"):
            twin.mu_weights[0] = 1
    assert response != FIRAS.clone(data=None).response(vis, k=K)


def test_it_pickles_without_its_experiment(vis):
    experiment = PIXIE.clone(templates={"ramp": lambda nu: nu})
    response = experiment.response(vis, z=Z)
    assert pickle.loads(pickle.dumps(response)) == response


@pytest.mark.parametrize("grid", [{"k": K}, {"z": Z}], ids=["k", "z"])
def test_saving_and_loading(grid, vis, tmp_path):
    response = PIXIE.response(vis, **grid)
    response.save(tmp_path / "any name")
    assert ResponseOperator.load(str(tmp_path / "any name")) == response


def test_numpy_alone_evaluates_the_formulas_in_the_file(response, tmp_path):
    response.save(tmp_path / "firas.npz")
    program = """
import sys, numpy as np
names = dict(np.load("firas.npz"), sum=np.sum)
names["f"] = 1e-9 * names["k"]
for line in str(names["usage"]).splitlines():
    if line.startswith("  "):
        exec(line.strip(), names)
assert "distvis" not in sys.modules
print(names["mu"], names["y"], names["spectrum"][5], names["log_likelihood"])
"""
    output = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path)
    f = 1e-9 * K
    expected = [response.mu(f), response.y(f), response.spectrum(f)[5], response.log_likelihood(f)]
    assert [float(word) for word in output.split()] == approx(expected, 1e-12)


def test_files_that_are_no_response(response, tmp_path):
    path = tmp_path / "response.npz"
    response.save(path)
    content, entries = path.read_bytes(), dict(np.load(path))
    for damaged, message in [
        (b"", "no .npz archive"),
        (content[:-100], "damaged"),
        (content[:20_000] + bytes(8) + content[20_008:], "damaged"),
    ]:
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=message):
            ResponseOperator.load(path)
    for changed, message in [
        ({"k": K}, "holds no response"),
        (entries | {"distvis_response_format": 2}, "format 2.*upgrade"),
        (entries | {"data": entries["data"][:1]}, "shape of data"),
        (entries | {"y_weights": np.nan * K}, "y_weights"),
    ]:
        np.savez(path, **changed)
        with pytest.raises(ValueError, match=message):
            ResponseOperator.load(path)


def test_it_imports_neither_jax_nor_torch():
    program = """
import sys, numpy, distvis
k = numpy.geomspace(0.1, 1e5, 50)
distvis.experiments.FIRAS.response(distvis.open_table().at(), k=k).is_linear(k)
assert not {"jax", "torch"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
