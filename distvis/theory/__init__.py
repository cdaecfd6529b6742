"""The results of Chluba (2014) that the models do not need, one module for each topic.

Equation numbers are the paper's, and frequencies are x = hν/kT. An argument is a pure number
unless its unit is given.
"""

from distvis.theory import bose_einstein, closed_forms, evolution, expansion, rates, thermodynamics

__all__ = ["bose_einstein", "closed_forms", "evolution", "expansion", "rates", "thermodynamics"]
