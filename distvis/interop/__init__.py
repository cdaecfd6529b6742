"""Other codes' cosmologies and file formats.

``cobaya_theory``, ``cobaya_likelihood`` and ``jax_lookup`` load those codes, and only by name.
"""

from distvis.interop.cosmologies import from_astropy, from_camb, from_class, from_densities
from distvis.interop.export.all_cosmologies import write_c_table, write_fortran_table
from distvis.interop.export.one_cosmology import write_c_header, write_class_greens, write_csv

__all__ = [
    "from_astropy",
    "from_camb",
    "from_class",
    "from_densities",
    "write_c_header",
    "write_c_table",
    "write_class_greens",
    "write_csv",
    "write_fortran_table",
]
