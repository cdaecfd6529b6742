"""The perturbative models and the exact solver. Equation numbers are those of Chluba (2014)."""
