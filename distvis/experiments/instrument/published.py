"""COBE/FIRAS as it was measured, and PIXIE and SPECTER as they were proposed.

The FIRAS figures are those of Fixsen et al. (1996), ApJ 473, 576, Table 4 and Sect. 3.3, which
NASA's LAMBDA archive distributes.
"""

from typing import Any

import numpy as np
from scipy.linalg import toeplitz

from distvis.parameters.units import GHZ_PER_WAVENUMBER

# fmt: off
_PER_CM = np.array([
      2.27,   2.72,   3.18,   3.63,   4.08,   4.54,   4.99,   5.45,   5.90,   6.35,   6.81,
      7.26,   7.71,   8.17,   8.62,   9.08,   9.53,   9.98,  10.44,  10.89,  11.34,  11.80,
     12.25,  12.71,  13.16,  13.61,  14.07,  14.52,  14.97,  15.43,  15.88,  16.34,  16.79,
     17.24,  17.70,  18.15,  18.61,  19.06,  19.51,  19.97,  20.42,  20.87,  21.33,
])
# In kJy/sr: the spectrum less a blackbody, its σ, and the Galaxy at its poles
_RESIDUAL = np.array([
         5,      9,     15,      4,     19,    -30,    -30,    -10,     32,      4,     -2,
        13,    -22,      8,      8,    -21,      9,     12,     11,    -29,    -46,     58,
         6,     -6,      6,    -17,      6,     26,    -12,    -19,      8,      7,     14,
       -33,      6,     26,    -26,     -6,      8,     26,     57,   -116,   -432,
])
_SIGMA = np.array([
        14,     19,     25,     23,     22,     21,     18,     18,     16,     14,     13,
        12,     11,     10,     11,     12,     14,     16,     18,     22,     22,     23,
        23,     23,     22,     21,     20,     19,     19,     19,     21,     23,     26,
        28,     30,     32,     33,     35,     41,     55,     88,    155,    282,
])
_GALAXY = np.array([
         4,      3,     -1,     -1,      3,      6,      8,      8,     10,     10,     12,
        20,     25,     30,     36,     41,     46,     57,     65,     73,     93,     98,
       105,    121,    135,    147,    160,    178,    199,    221,    227,    250,    275,
       295,    312,    336,    363,    405,    421,    435,    477,    519,    573,
])
# The correlation of two channels, by how many lie from one to the other
_CORRELATION = np.array([
         1,  0.176, -0.203,  0.145,  0.077, -0.005, -0.022,  0.032,  0.053,  0.025, -0.003,
     0.007,  0.029,  0.029,  0.003, -0.002,  0.016,  0.020,  0.011,  0.002,  0.007,  0.011,
     0.009,  0.003, -0.004, -0.001,  0.003,  0.003, -0.001, -0.003,      0,  0.003,  0.009,
     0.015,  0.008,  0.003, -0.002,      0, -0.006, -0.006,      0,  0.002,  0.008,
])
# fmt: on

# Each instrument is given as the arguments of ``Experiment``.
FIRAS: dict[str, Any] = {
    "name": "COBE/FIRAS",
    "channels": GHZ_PER_WAVENUMBER * _PER_CM,
    "width": 13.604,
    "noise": 1e3 * _SIGMA,
    "correlation": toeplitz(_CORRELATION),
    "data": 1e3 * _RESIDUAL,
    "templates": {"galaxy": 1e3 * _GALAXY},
}
PIXIE: dict[str, Any] = {
    "name": "PIXIE",
    "channels": np.arange(30, 1006, 15),
    "width": 15.0,
    "noise": 5.0,
    "free": ("temperature", "y", "foregrounds"),
}

# The mission of Kogut et al. (2011), JCAP 07, 025, as Abitbol et al. (2017), MNRAS 471, 1126,
# forecast it: 86.4 months on 70% of the sky. The noise in Jy/sr is a fit to their curve.
_PIXIE_2011_THZ = 0.015 * np.arange(1, 201)
PIXIE_2011: dict[str, Any] = {
    "name": "PIXIE 2011",
    "channels": np.arange(15, 3001, 15),
    "width": 15.0,
    "noise": 1.8316 * np.exp(0.17564 * _PIXIE_2011_THZ**2 - 0.003058 * _PIXIE_2011_THZ**4),
    "free": ("temperature", "y", "sky"),
}

# The 16 bands of Sabyr et al. (2024), arXiv:2409.12188: edges in GHz, and noise in mJy/sr as in
# their code of September 2024
# fmt: off
_SPECTER_EDGES = np.array([
    1, 2, 3, 4, 10, 13, 43, 97, 172, 313, 532, 757, 913, 1174, 1501, 1858, 2000,
])
_SPECTER_NOISE = np.array([
    2.696, 5.010, 8.179, 14.83, 38.73, 36.54, 70.40, 184.3,
    261.1, 209.2, 135.9, 189.4, 146.9, 163.3, 201.0, 1014,
])
# fmt: on
SPECTER: dict[str, Any] = {
    "name": "SPECTER",
    "channels": (_SPECTER_EDGES[:-1] + _SPECTER_EDGES[1:]) / 2,
    "width": np.diff(_SPECTER_EDGES),
    "noise": 1e-3 * _SPECTER_NOISE,
    "free": ("temperature", "y", "sky"),
}
# In May 2025 its authors raised the noise of the four bands below 10 GHz by a factor of √2
# (github.com/asabyr/specter_optimization, commit 1ee2470).
SPECTER_2025: dict[str, Any] = SPECTER | {
    "name": "SPECTER 2025",
    "noise": SPECTER["noise"] * np.where(SPECTER["channels"] < 10, np.sqrt(2), 1),
}
