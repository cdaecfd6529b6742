"""What a Cobaya model sets that bears on a distortion, under the names of CLASS and CAMB."""

import re
from collections.abc import Mapping
from typing import Any

# Names for the same quantity as each of distvis's parameters.
SAME = {
    "omega_b": ("omega_b", "ombh2", "omegabh2"),
    "omega_cdm": ("omega_cdm", "omch2", "omegach2"),
    "N_eff": ("N_eff", "Neff", "nnu"),
    "Y_p": ("Y_p", "YHe", "yhe"),
    "T_cmb": ("T_cmb", "TCMB"),
}
# Names that settle it only together with others.
INDIRECT = {
    "omega_b": ("Omega_b", "omegab"),
    "omega_cdm": ("Omega_cdm", "omegac", "omega_m", "Omega_m", "omegam", "ommh2", "omegamh2"),
    "N_eff": ("N_ur", "N_ncdm", "deg_ncdm", "T_ncdm", "Omega_ur", "omega_ur", "N_idr", "xi_idr"),
    "Y_p": ("bbn_predictor", "sBBN file"),
    "T_cmb": ("Omega_g", "omega_g"),
}
PRIMORDIAL = {
    "A_s": ("A_s", "As", "ln_A_s_1e10", "ln10^{10}A_s"),
    "n_s": ("n_s", "ns"),
    "running": ("alpha_s", "nrun"),
    "k_pivot": ("k_pivot", "pivot_scalar"),
}
# Settings under which the spectrum is no power law with running, unless they have this value.
NO_POWER_LAW = {
    **dict.fromkeys(("beta_s", "nrunrun"), 0),
    **dict.fromkeys(("Pk_ini_type", "P_k_ini type"), "analytic_Pk"),
    "ic": "ad",
    "external_primordial_pk": False,
}
_OF_THE_CODES = {
    name for table in (SAME, INDIRECT, PRIMORDIAL) for names in table.values() for name in names
} - {"N_eff", "Y_p"}


def belongs_to_the_codes(name: str) -> bool:
    return name in _OF_THE_CODES or bool(re.fullmatch(r"h|H0|(DM|PBH)_\w+", name))


def boltzmann_code(model: Any) -> Any:
    """The model's CLASS or CAMB, or None."""
    methods = ("get_CLASS_background", "get_CAMBdata")
    codes = (one for one in model.theory.values() if any(hasattr(one, name) for name in methods))
    return next(codes, None)


def model_settings(model: Any) -> dict[str, Any]:
    """Each input parameter, as its own name, and each of the code's fixed arguments."""
    code = boltzmann_code(model)
    # The code itself moves some of its extra arguments elsewhere.
    settings = numeric(code and model.info()["theory"][code.get_name()].get("extra_args"))
    if getattr(code, "external_primordial_pk", False):
        settings["external_primordial_pk"] = True
    constants = model.parameterization.constant_params()
    for name in model.parameterization.input_params():
        settings[name] = constants.get(name, name)
    return settings


def numeric(given: Mapping[str, Any] | None) -> dict[str, Any]:
    """YAML may leave a number such as 1e8 as text."""
    number = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I)
    return {
        key: float(value) if isinstance(value, str) and number.fullmatch(value) else value
        for key, value in (given or {}).items()
    }
