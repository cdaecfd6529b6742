"""The Cobaya theory beside the real CAMB and the real CLASS."""

import math

import pytest
from cobaya import LoggedError, get_model, run
from cobaya_models import (
    CODES,
    DECAY,
    LIKELIHOODS,
    THEORY,
    info_of,
    mu_at,
    mu_of,
    sampled,
    with_code,
)

import distvis
from distvis import heating
from tolerances import approx

RELIC = heating.Decay(1e-5, 1e8)
NAMES = {
    "camb": {"omega_b": "ombh2", "omega_cdm": "omch2", "N_eff": "nnu", "n_s": "ns"},
    "classy": {"omega_b": "omega_b", "omega_cdm": "omega_cdm", "N_eff": "Neff", "n_s": "n_s"},
}
UNIVERSE = {"omega_b": 0.021, "omega_cdm": 0.13, "N_eff": 3.044, "Y_p": 0.25}


def universe(code, *without):
    """The parameters that give ``UNIVERSE`` in a ``code``. Both have N_eff = 3.044 by default."""
    keys = [key for key in ("omega_b", "omega_cdm") if key not in without]
    helium = {} if "Y_p" in without else {"YHe": UNIVERSE["Y_p"]}
    return {NAMES[code][key]: UNIVERSE[key] for key in keys} | helium


def expected(history=RELIC, rel=2e-5, **changes):
    return mu_of(history, rel, **UNIVERSE | changes)


# The cosmology


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("is_named", [False, True])
def test_both_codes_get_a_shared_parameter(code, is_named):
    omega_b, sources = NAMES[code]["omega_b"], {"decay": {"fraction": "f", "lifetime": 1e8}}
    params = universe(code) | {"f": sampled(0, 1), omega_b: sampled(0.02, 0.03)}
    model = with_code(code, params, sources, cosmology={"omega_b": omega_b} if is_named else None)
    # The last point comes from the code's cache, after the code itself has moved on.
    for f, value in [(1e-5, 0.025), (1e-5, 0.022), (2e-5, 0.025)]:
        found = mu_at(model, **{"f": f, omega_b: value})
        assert found == expected(heating.Decay(f, 1e8), omega_b=value)
    users = {
        name: {component.get_name() for component in components}
        for name, components in model.sampled_dependence.items()
    }
    assert code not in users["f"] and users[omega_b] >= {THEORY, code}


@pytest.mark.parametrize("code", CODES)
def test_extra_arguments_are_used(code):
    # CLASS's explanatory.ini gives 1.0132 for the share of one massive neutrino.
    massive = {"N_ur": 3.0, "N_ncdm": 1, "m_ncdm": 0.06}
    extra_args = universe(code) | ({"nnu": 4.0132} if code == "camb" else massive)
    assert mu_at(with_code(code, {}, extra_args=extra_args)) == expected(N_eff=4.0132)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("cosmology", [None, {"Y_p": "YHe"}])
def test_helium_follows_nucleosynthesis(code, cosmology):
    N_eff, sources = NAMES[code]["N_eff"], {"decay": {"fraction": 1e-7, "lifetime": 1e6}}
    params = universe(code, "Y_p") | {N_eff: sampled(3, 5), "YHe": None}
    model = with_code(code, params, sources, cosmology=cosmology)
    derived = model.logposterior({N_eff: 4.0}, as_dict=True)["derived"]
    assert derived["YHe"] > 0.255
    assert derived["mu"] == expected(heating.Decay(1e-7, 1e6), N_eff=4, Y_p=derived["YHe"])


@pytest.mark.parametrize("code", CODES)
def test_a_parameter_that_the_code_does_not_get_is_refused(code):
    own = NAMES[code]["N_eff"]
    with pytest.raises(LoggedError, match=f"set {own} in place of N_eff"):
        with_code(code, {"N_eff": sampled(3, 5)}, cosmology={"N_eff": "N_eff"})
    with pytest.raises(LoggedError, match=f"set {own} in place of N_eff"):
        mu_at(with_code(code, {"N_eff": 4}, cosmology={"N_eff": "N_eff"}))
    with pytest.raises(LoggedError, match="H0 / 100"):
        with_code(code, {}, cosmology={"h": "H0"})
    # The advice, and a parameter of the user's that does reach the code
    model = with_code(code, universe(code) | {own: sampled(3, 5)})
    assert mu_at(model, **{own: 4}) == expected(N_eff=4)
    params = universe(code) | {"N_eff": sampled(3, 5), own: "lambda N_eff: N_eff"}
    assert mu_at(with_code(code, params, cosmology={"N_eff": "N_eff"}), N_eff=4) == expected(
        N_eff=4
    )


def test_a_number_overrules_the_code_aloud(caplog):
    model = with_code("camb", universe("camb"), cosmology={"N_eff": 4})
    assert mu_at(model) == expected(N_eff=4)
    assert "while CAMB has 3.044" in caplog.text


def test_a_cosmology_outside_the_table_is_rejected_aloud(caplog):
    model = with_code("camb", {"omch2": 0.01})
    assert model.loglike({}, return_derived=False) == -math.inf
    assert "omega_cdm = 0.01" in caplog.text


def test_a_table_with_fixed_parameters_serves(built, caplog):
    path = next(built.rglob("tiny.nc"))
    table = distvis.open_table(path)
    assert table.fixed["Y_p"] != 0.3
    found = mu_at(with_code("camb", universe("camb") | {"YHe": 0.3}, table=str(path)))
    assert found == expected(rel=1e-3, Y_p=0.3)
    assert "solved directly" in caplog.text


def test_early_dark_energy_is_solved_for():
    """With w = -0.7 a, its density goes as exp(-2.1 (1 - a)) / a³, like matter's at early times."""
    early = {"w": -0.7, "wa": 0.7, "dark_energy_model": "ppf"}
    sources = {"decay": {"fraction": 1e-8, "lifetime": 1e10}}
    found = mu_at(with_code("camb", universe("camb") | {"mnu": 0}, sources, early))
    omega_early = (0.67**2 - 0.151) * math.exp(-2.1)
    # The same expansion, from more dark matter of which a smaller share decays
    omega_cdm = 0.13 + omega_early
    same_heat = heating.Decay(1e-8 * 0.13 / omega_cdm, 1e10)
    assert found == expected(same_heat, rel=5e-4, omega_cdm=omega_cdm)
    assert found != expected(heating.Decay(1e-8, 1e10), rel=5e-3)


@pytest.mark.classy
def test_what_class_works_out_is_used():
    params = universe("classy", "omega_cdm") | {"omega_m": sampled(0.1, 0.2)}
    assert mu_at(with_code("classy", params), omega_m=0.18) == expected(omega_cdm=0.159)
    params, massive = universe("classy") | {"N_ur": sampled(1, 3)}, {"N_ncdm": 1, "m_ncdm": 0.06}
    model = with_code("classy", params, extra_args=massive, cosmology={"N_eff": "N_ur"})
    assert mu_at(model, N_ur=2.5) == expected(N_eff=3.5132)
    varying = {"varying_fundamental_constants": "instantaneous"}
    with pytest.raises(LoggedError, match="varying_fundamental_constants"):
        with_code("classy", {"varying_alpha": sampled(1, 2)}, extra_args=varying)


@pytest.mark.classy
@pytest.mark.parametrize("cosmology", [None, {"omega_cdm": "omega_cdm"}])
@pytest.mark.parametrize(
    ("omega_cdm", "other_kind"),
    [
        (0.03, {"omega_ini_dcdm": 0.1, "Gamma_dcdm": 10}),
        (0.13, {"f_idm": 0.9, "m_idm": 1e9, "cross_idm_b": 1e-30, "n_index_idm_b": 0}),
        (0.08, {"N_ncdm": 1, "omega_ncdm": 0.05, "m_ncdm": 3000, "T_ncdm": 0.12}),
        (0.0, {"N_ncdm": 1, "omega_ncdm": 0.13, "m_ncdm": 3000, "T_ncdm": 0.16}),
    ],
)
def test_every_kind_of_dark_matter_counts(omega_cdm, other_kind, cosmology):
    """Each model has 0.13 in all, and a decay's heat is proportional to that."""
    params = universe("classy") | {"omega_cdm": omega_cdm}
    model = with_code("classy", params, extra_args=other_kind, cosmology=cosmology)
    assert mu_at(model) == expected(rel=1e-3)


@pytest.mark.classy
def test_class_keeps_a_parameter_that_a_source_shares(caplog):
    sources = {"decay": {"fraction": "DM_decay_fraction", "lifetime": 1e8}}
    params = universe("classy") | {"DM_decay_fraction": sampled(0, 1)}
    model = with_code("classy", params, sources, {"DM_decay_Gamma": 1e-8})
    assert mu_at(model, DM_decay_fraction=1e-5) == expected()
    assert model.theory["classy"].classy.pars["DM_decay_fraction"] == 1e-5
    assert "heats or cools" not in caplog.text
    with_code("classy", {"DM_annihilation_efficiency": 1e-23})
    assert "heats or cools" in caplog.text


@pytest.mark.parametrize("code", CODES)
def test_a_name_with_two_meanings_is_refused(code, tmp_path):
    """To the codes, tau is the optical depth of reionisation."""
    (tmp_path / "models.py").write_text(
        "import dataclasses, distvis\n"
        "@dataclasses.dataclass(frozen=True)\n"
        "class Relic(distvis.heating.Source):\n"
        "    tau: float = 1e9\n"
        "    def heating_rate(self, z, background):\n"
        "        return distvis.heating.Decay(1e-5, self.tau).heating_rate(z, background)\n"
    )
    name, params = f"{tmp_path}/models.py:Relic", universe(code) | {"tau": 0.06}
    with pytest.raises(LoggedError, match="tau is a parameter of both"):
        with_code(code, params, name)
    assert mu_at(with_code(code, params, {name: {"tau": 1e8}})) == expected()


# The primordial spectrum


@pytest.mark.parametrize("code", CODES)
def test_damping_takes_the_codes_defaults(code):
    """They are in CAMB's initialpower.py and in CLASS's input.c."""
    defaults = {"camb": (2e-9, 0.96), "classy": (2.100549e-9, 0.9660499)}[code]
    model = with_code(code, universe(code), "acoustic")
    assert mu_at(model) == expected(heating.AcousticDamping(*defaults))


@pytest.mark.parametrize("code", CODES)
def test_damping_follows_the_codes_spectrum(code):
    n_s, pivot = NAMES[code]["n_s"], {"pivot_scalar" if code == "camb" else "k_pivot": 0.02}
    amplitude = {"As": 3e-9} if code == "camb" else {"ln_A_s_1e10": math.log(30)}
    params = universe(code) | amplitude | {n_s: sampled(0.8, 1.2), "nrun": -0.01}
    params |= {"f": sampled(0, 1)}
    sources = {"acoustic": None, "decay": {"fraction": "f", "lifetime": 1e8}}
    model = with_code(code, params, sources, pivot)
    for value, f in [(0.9, 0), (1.1, 0), (0.9, 1e-7)]:
        history = heating.AcousticDamping(3e-9, value, -0.01, 0.02) + heating.Decay(f, 1e8)
        assert mu_at(model, **{n_s: value, "f": f}) == expected(history)


@pytest.mark.parametrize("code", CODES)
def test_an_amplitude_that_the_code_does_not_know(code, caplog):
    params = universe(code) | {"logA": sampled(2, 4), "ns": 1}
    damping = expected(heating.AcousticDamping(3e-9, 1))
    assert mu_at(with_code(code, params, "acoustic"), logA=math.log(30)) == damping
    assert "does not get it" in caplog.text
    with pytest.raises(LoggedError, match="sets A_s twice"):
        with_code(code, params | {"As": 2e-9}, "acoustic")
    params |= {"logA": sampled(2, 4, drop=True), "As": "lambda logA: 1e-10 * np.exp(logA)"}
    assert mu_at(with_code(code, params, "acoustic"), logA=math.log(30)) == damping


@pytest.mark.parametrize("code", [pytest.param("camb", marks=pytest.mark.slow), CODES[1]])
def test_the_code_works_out_the_amplitude_from_sigma8(code):
    def mu_and_sigma8(amplitude):
        info = info_of("acoustic", {"H0": 67} | universe(code) | amplitude)
        info["theory"][code] = {"path": "global"}
        needs = {"sigma8_z": {"z": [0]}, "Pk_grid": {"z": [0, 1], "k_max": 1, "nonlinear": False}}
        info["likelihood"]["other"] = {"external": lambda _self: 0, "requires": needs}
        model = get_model(info)
        return mu_at(model), model.provider.get_sigma8_z(0)[0]

    mu, sigma8 = mu_and_sigma8({"As": 2e-9})
    assert mu_and_sigma8({"sigma8": sigma8 / 2})[0] == approx(mu / 4, rel=2e-3)


@pytest.mark.parametrize(
    ("code", "extra_args"),
    [
        ("camb", {"nrunrun": 0.01}),
        ("camb", {"scalar_initial_condition": "initial_iso_CDM"}),
        ("camb", {"scalar_initial_condition": "initial_vector", "InitialConditionVector": [1, 1]}),
        ("camb", {"initial_power_model": "SplinedInitialPower"}),
        pytest.param("classy", {"beta_s": 0.01}, marks=pytest.mark.classy),
        pytest.param("classy", {"ic": "ad,cdi"}, marks=pytest.mark.classy),
        pytest.param("classy", {"Pk_ini_type": "inflation_V"}, marks=pytest.mark.classy),
    ],
)
def test_another_kind_of_spectrum_is_refused(code, extra_args):
    with pytest.raises(LoggedError, match=f"sets {next(iter(extra_args))}.*power law"):
        with_code(code, {}, "acoustic", extra_args)


def test_isocurvature_modes_do_not_concern_a_decay():
    modes = {"scalar_initial_condition": "initial_iso_CDM"}
    assert mu_at(with_code("camb", universe("camb"), DECAY, modes)) == expected()


# Chains


@pytest.mark.parametrize("code", CODES)
def test_a_chain_resumes_and_is_reweighted(code, tmp_path):
    n_s = NAMES[code]["n_s"]
    params = {"H0": 67, "As": 2e-9, n_s: sampled(0.9, 1, proposal=0.01)} | universe(code)
    info = info_of({"acoustic": {}}, params, "PIXIE", {"mock": {"heating": {"acoustic": {}}}})
    info["theory"][code] = {"path": "global"}
    info["output"] = str(tmp_path / "chain")
    for length in (2, 4):
        info["sampler"] = {"mcmc": {"max_samples": length, "seed": 1, "measure_speeds": False}}
        chain = run(info, resume=True)[1].products()["sample"]
    assert len(chain) == 4

    added = {"likelihood": {f"{LIKELIHOODS}.FIRAS": None}, "params": {"y": None}}
    reweighted = run({"output": info["output"], "post": {"suffix": "firas", "add": added}})[1]
    last = reweighted.products()["sample"][0].data.iloc[-1]
    vis = distvis.open_table().at(distvis.Cosmology(**UNIVERSE))
    damping = heating.distortion(heating.AcousticDamping(2e-9, last[n_s]), vis)
    assert (last["mu"], last["y"]) == approx((damping.mu, damping.y), rel=1e-4)
