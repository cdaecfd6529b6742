"""Response operators in the real JAX, PyTorch and NumPyro. NumPy's results are the reference."""

import re
import runpy
import warnings

import numpy as np
import pytest

from builds import ROOT
from distvis import heating
from distvis.experiments import FIRAS
from tolerances import approx

K = np.geomspace(0.1, 1e5, 400)
PEAK = heating.Peak(300, 2.5e-5, 0.5)  # about at the limit of FIRAS
POWER = PEAK.power(K)
BATCH = np.array([0, 1, 2, 1000])[:, None] * POWER
METHODS = ["mu", "y", "spectrum", "log_likelihood", "nonlinearity"]
TOLERANCES = {32: 1e-4, 64: 1e-11}


@pytest.fixture(scope="module")
def response(vis):
    return FIRAS.response(vis, k=K)


@pytest.fixture(scope="module")
def slope(vis):
    """The derivative of the log-likelihood by a factor on PEAK. Its parabola makes this exact."""
    above, below = (heating.distortion(factor * PEAK, vis) for factor in (1.5, 0.5))
    return FIRAS.log_likelihood(above) - FIRAS.log_likelihood(below)


@pytest.fixture(params=[32, 64])
def bits(request):
    return request.param


def jax_with(bits):
    jax = pytest.importorskip("jax")
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", bits == 64)
    with warnings.catch_warnings(action="error", category=UserWarning):
        yield jax
    jax.config.update("jax_enable_x64", before)


@pytest.fixture
def jax(bits):
    yield from jax_with(bits)


@pytest.fixture
def default_jax():
    yield from jax_with(32)


@pytest.fixture
def torch():
    module = pytest.importorskip("torch")
    with warnings.catch_warnings(action="error", category=UserWarning):
        yield module


def assert_close(result, expected, bits):
    assert np.asarray(result).dtype == f"float{bits}"
    assert np.asarray(result) == approx(expected, TOLERANCES[bits])


@pytest.mark.parametrize("method", METHODS)
def test_jax_under_jit_and_vmap(method, jax, bits, response):
    function = getattr(response, method)
    for transformed in jax.jit(function), jax.jit(jax.vmap(function)):
        result = transformed(jax.numpy.asarray(BATCH))
        assert isinstance(result, jax.Array)
        assert_close(result, function(BATCH), bits)


def test_jax_keeps_32_bits_and_takes_whole_numbers(jax, bits, response):
    single = response.log_likelihood(jax.numpy.asarray(POWER, "float32"))
    assert_close(single, response.log_likelihood(POWER), 32)
    assert_close(response.mu(jax.numpy.ones(400, "int32")), response.mu(np.ones(400)), bits)


def test_jax_gradients(jax, response, slope):
    def log_likelihood(factor):
        return response.log_likelihood(factor * jax.numpy.asarray(POWER))

    assert float(jax.jit(jax.grad(log_likelihood))(1.0)) == approx(slope, 1e-4)
    for samples in 0 * POWER, POWER:
        assert np.isfinite(jax.jit(jax.grad(response.nonlinearity))(samples)).all()


def test_the_operator_as_an_argument_of_jit(jax, bits, response, vis):
    def guarded(operator, power):
        return jax.numpy.where(operator.is_linear(power), operator.log_likelihood(power), -np.inf)

    # The second operator has the same shapes, so it would show a compilation that was reused.
    other = FIRAS.clone(data=None).response(vis, k=K)
    for compiled in jax.jit(guarded), jax.jit(guarded, static_argnums=0):
        for operator in response, other:
            expected = [*operator.log_likelihood(BATCH[:3]), -np.inf]
            assert_close(compiled(operator, BATCH), expected, bits)
    of_fixed_samples = jax.jit(lambda operator: operator.mu(POWER))
    assert_close(of_fixed_samples(response), response.mu(POWER), bits)


def test_vmap_over_the_operators_of_several_cosmologies(default_jax, table, vis):
    jax = default_jax
    operators = [FIRAS.response(at, k=K) for at in (vis, table.at(vis.cosmology.clone(N_eff=5)))]
    stacked = jax.tree.map(lambda *arrays: np.stack(arrays), *operators)
    result = jax.vmap(lambda operator: operator.mu(POWER))(stacked)
    assert_close(result, [operator.mu(POWER) for operator in operators], 32)


def test_a_heating_rate_in_32_bit_jax(default_jax, vis):
    z = default_jax.numpy.expm1(default_jax.numpy.linspace(0, 30, 900))
    decay = heating.Decay(1.3e-3, 1e9)  # about at the limit
    rate = decay.heating_rate(np.array(z, float), vis.background) / vis.background.power_per_rate(z)
    result = default_jax.jit(FIRAS.response(vis, z=z).log_likelihood)(rate)
    assert float(result) == approx(FIRAS.log_likelihood(heating.distortion(decay, vis)), abs=0.01)


def test_bad_samples_in_jax(default_jax, response):
    with pytest.raises(ValueError, match="last axis"):
        default_jax.jit(response.mu)(BATCH.T)
    with pytest.raises(TypeError, match="32 or 64 bits"):
        response.mu(default_jax.numpy.ones(400, "bfloat16"))
    assert not response.is_linear(default_jax.numpy.full(400, np.nan))


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_torch(method, torch, bits, response):
    function = getattr(response, method)
    batch = torch.tensor(BATCH, dtype=getattr(torch, f"float{bits}"), requires_grad=True)
    for result in function(batch), torch.func.vmap(function)(batch):
        assert result.requires_grad
        assert_close(result.detach(), function(BATCH), bits)
    assert function(batch.to("meta")).device.type == "meta"


@pytest.mark.slow
def test_torch_gradients(torch, bits, response, slope):
    power = torch.tensor(POWER, dtype=getattr(torch, f"float{bits}"))
    factor = torch.ones((), dtype=power.dtype, requires_grad=True)
    response.log_likelihood(factor * power).backward()
    assert factor.grad.item() == approx(slope, 1e-4)
    gradient = torch.func.grad(response.log_likelihood)(power)
    assert (gradient @ power).item() == approx(slope, 1e-4)


@pytest.mark.slow
def test_other_tensors(torch, response, vis):
    assert response.is_linear(torch.tensor(BATCH)).tolist() == [True, True, True, False]
    assert_close(response.mu(torch.ones(400, dtype=torch.int64)), response.mu(np.ones(400)), 32)
    assert FIRAS.response(vis, k=torch.tensor(K)) == response
    with pytest.raises(ValueError, match="last axis"):
        response.mu(torch.ones(400, 2))
    with pytest.raises(TypeError, match="32 or 64 bits"):
        response.mu(torch.ones(400, dtype=torch.float16))


@pytest.mark.slow
def test_the_numpyro_example(default_jax, vis, capsys):
    pytest.importorskip("numpyro")
    runpy.run_path(str(ROOT / "examples" / "peak_numpyro.py"), run_name="__main__")
    output = capsys.readouterr().out
    sampled, _, any_shape = (float(bound) for bound in re.findall(r"amplitude < (\S+)", output))
    limit = FIRAS.limit(PEAK, vis).value
    assert sampled == approx(limit, 0.05)
    # The bound for any shape lies between those for the best and the worst that the prior allows.
    assert limit < any_shape < FIRAS.limit(heating.Peak(5e3, 1e-5, 1), vis).value
    assert "holds for 100.0%" in output
