# Dark matter that scatters on protons, a model with no amplitude. Run it with
# `distvis scan scattering.yaml`.
source: scattering
axes:
  mass: {min: 1keV, max: 1GeV, points: 37, log: true}
  cross_section: {min: 1e-28, max: 1e-20, points: 25, log: true}  # cm²
experiments: [FIRAS, PIXIE_2011]
