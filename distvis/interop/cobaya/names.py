"""The names that CLASS, CAMB and their users give to the quantities that distvis needs.

Where CLASS or CAMB is in a model, the values come from that code, whatever they are called. The
names serve to notice a parameter that would otherwise be ignored.
"""

import re

# Names for the same quantity as each of distvis's cosmological parameters
SAME_QUANTITY = {
    "omega_b": ("omega_b", "ombh2", "omegabh2"),
    "omega_cdm": ("omega_cdm", "omch2", "omegach2"),
    "N_eff": ("N_eff", "Neff", "nnu"),
    "Y_p": ("Y_p", "YHe", "yhe"),
    "T_cmb": ("T_cmb", "TCMB"),
}
# Names that settle such a parameter only together with others
RELATED_QUANTITY = {
    "omega_b": ("Omega_b", "omegab"),
    "omega_cdm": ("Omega_cdm", "omegac", "omega_m", "Omega_m", "omegam", "ommh2", "omegamh2"),
    "N_eff": ("N_ur", "N_ncdm", "deg_ncdm", "T_ncdm", "Omega_ur", "omega_ur", "N_idr", "xi_idr"),
    "Y_p": (),
    "T_cmb": ("Omega_g", "omega_g"),
}

# Names for ln(1e10 A_s)
LOG_AMPLITUDE = ("ln_A_s_1e10", "ln10^{10}A_s", "logA")
# Names for the amplitude today, from which only a Boltzmann code can work out A_s
LATE_AMPLITUDE = ("sigma8", "S8")
# Names for each parameter of the primordial power law, with the preferred one first
POWER_LAW = {
    "A_s": ("A_s", "As", *LOG_AMPLITUDE),
    "n_s": ("n_s", "ns"),
    "running": ("running", "alpha_s", "nrun"),
    "k_pivot": ("k_pivot", "pivot_scalar"),
}
# The modes are adiabatic only if these settings have such a value.
ADIABATIC_VALUES: dict[str, tuple[object, ...]] = {
    "ic": ("ad",),
    "scalar_initial_condition": ("initial_adiabatic", 1),
}
# The same for an adiabatic power law with running
POWER_LAW_VALUES: dict[str, tuple[object, ...]] = ADIABATIC_VALUES | {
    "beta_s": (0,),
    "nrunrun": (0,),
    "Pk_ini_type": ("analytic_Pk",),
    "P_k_ini type": ("analytic_Pk",),
    "initial_power_model": ("InitialPowerLaw",),
    "external_primordial_pk": (False,),
}

# CLASS's settings for dark matter that heats or cools the plasma
CLASS_HEATING = re.compile(
    r"DM_annihilation_(efficiency|cross_section)|(DM_decay|PBH_\w+)_fraction|cross_idm_b|u_idm_g"
)
_OTHER_CLASS_NAMES = re.compile(
    r"h|H0|(DM|PBH)_\w+|(z|tau)_reio|(w0|wa)_fld|[oO]mega_(ini_dcdm|dcdmdr|ncdm|idm|k)"
    r"|(Gamma|tau)_dcdm|m_ncdm|[fm]_idm|(cross|n_index)_idm_b|u_idm_g|(a|Gamma_0)_idm_dr"
)
_UNKNOWN_TO_CLASS = {"N_eff", "Y_p", "logA", "running", "pivot_scalar"}


def is_for_class(name: str) -> bool:
    """Return whether CLASS, if it is in the model, should get the parameter called ``name``."""
    if name in _UNKNOWN_TO_CLASS:
        return False
    for table in (SAME_QUANTITY, RELATED_QUANTITY, POWER_LAW):
        if any(name in names for names in table.values()):
            return True
    if name in POWER_LAW_VALUES or name in LATE_AMPLITUDE:
        return True
    return bool(_OTHER_CLASS_NAMES.fullmatch(name))
