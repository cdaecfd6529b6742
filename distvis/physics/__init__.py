"""Rates and integrals of the primordial plasma. Equation numbers are those of Chluba (2014)."""
