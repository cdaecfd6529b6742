"""The results of Chluba (2014) that the models do not need, one module for each topic.

Equation numbers are the paper's, and frequencies are x = hν/kT. An argument is a pure number
unless its unit is given.
"""

import distvis.theory.bose_einstein as bose_einstein
import distvis.theory.closed_forms as closed_forms
import distvis.theory.evolution as evolution
import distvis.theory.expansion as expansion
import distvis.theory.rates as rates
import distvis.theory.thermodynamics as thermodynamics

__all__ = ["bose_einstein", "closed_forms", "evolution", "expansion", "rates", "thermodynamics"]
