"""What ``cobaya_theory`` and ``cobaya_likelihood`` need to know of a Cobaya model."""
