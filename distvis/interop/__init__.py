"""Other codes' cosmologies and file formats. The Cobaya theory is in ``cobaya_theory``."""

from distvis.interop.cosmologies import from_astropy, from_camb, from_class, from_densities
from distvis.interop.export import write_c_header, write_class_greens, write_csv

__all__ = [
    "from_astropy",
    "from_camb",
    "from_class",
    "from_densities",
    "write_c_header",
    "write_class_greens",
    "write_csv",
]
