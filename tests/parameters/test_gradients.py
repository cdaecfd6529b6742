"""A value of JAX or PyTorch never loses its gradient, and one that has none is a plain number."""

import numpy as np
import pytest

import distvis
from distvis import GradientError, heating, photons
from distvis.experiments import FIRAS, Experiment
from tolerances import approx

K = np.geomspace(0.1, 1e5, 200)
Z = [1e3, 1e5, 2e7]


def mu(history, vis):
    return heating.distortion(history, vis).mu


def bump(z):
    return 1e-14 * np.exp(-(np.log((1 + z) / 1e5) ** 2) * 4)


# Each takes a value of 1 and the solution, and gives a number.
ENTRIES = {
    "parameter": lambda a, vis: heating.Peak(300, a, 0.5).power(K).sum(),
    "clone": lambda a, vis: heating.Decay(1e-5, 1e9).clone(fraction=a).fraction,
    "photons": lambda a, vis: photons.Line(a, 1e5, 1e-9).x,
    "cosmology": lambda a, vis: distvis.Cosmology(N_eff=3 * a).N_eff,
    "factor": lambda a, vis: mu(a * heating.Decay(1e-5, 1e9), vis),
    "divisor": lambda a, vis: mu(heating.Decay(1e-5, 1e9) / a, vis),
    "k": lambda a, vis: heating.Peak(300, 1, 0.5).power(300 * a),
    "J": lambda a, vis: vis.J(2e6 * a),
    "list": lambda a, vis: vis.J([1e6, 2e6 * a])[1],
    "background": lambda a, vis: vis.background.hubble(1e3 * a),
    "rate": lambda a, vis: heating.Decay(1e-5, 1e9).rate(1e5 * a),
    "table": lambda a, vis: heating.Tabulated(Z, [0, a, 0]).rate(1e5),
    "noise": lambda a, vis: Experiment([60, 150, 400], 5 * a).noise[0],
    "confidence": lambda a, vis: FIRAS.limit("mu", confidence=0.5 * a),
    "function": lambda a, vis: heating.Function(lambda z: a * bump(z)).rate(1e5),
    "inside": lambda a, vis: heating.Function(lambda z: bump(np.asarray(a) * z)).rate(1e5),
    "spectrum": lambda a, vis: heating.AcousticDamping(spectrum=lambda k: a).power(K[:2])[0],
}


@pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)
def test_jax(vis, entry):
    jax = pytest.importorskip("jax")
    for transform in (jax.grad, jax.jit):
        with pytest.raises(GradientError, match="response operator"):
            transform(lambda a: a * float(entry(a, vis)))(1.0)
    assert float(entry(jax.numpy.asarray(1.0), vis)) == approx(entry(1.0, vis), rel=1e-5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)
def test_torch(vis, entry):
    torch = pytest.importorskip("torch")
    one = torch.tensor(1.0, dtype=torch.float64, requires_grad=True)
    with pytest.raises(GradientError, match="response operator"):
        entry(one, vis)
    expected = approx(entry(1.0, vis), rel=1e-9)
    assert float(entry(one.detach(), vis)) == expected
    with torch.no_grad():
        assert float(entry(one, vis)) == expected


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_a_tangent_and_a_grid_of_torch_are_refused(vis):
    torch = pytest.importorskip("torch")
    one = torch.tensor(1.0)
    with pytest.raises(GradientError):
        torch.func.jvp(lambda a: a * vis.J(2e6 * a), (one,), (one,))
    with torch.autograd.forward_ad.dual_level(), pytest.raises(GradientError):
        heating.Decay(torch.autograd.forward_ad.make_dual(one, one), 1e9)
    with pytest.raises(GradientError):
        FIRAS.response(vis, k=torch.tensor(K, requires_grad=True))
