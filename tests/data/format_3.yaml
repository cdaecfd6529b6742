# The configuration of format_3.nc, which stands for users' tables. Never rebuild it.
name: format_3
models: [exact]
cosmology: {omega_b: 0.02237, omega_cdm: 0.12, N_eff: {min: 3.0, max: 3.4}, Y_p: 0.2454}
expansion:
  model: early_dark_energy
  parameters:
    f_ede: {min: 0, max: 0.12}
    z_c: {min: 8e5, max: 1.3e6, log: true}
    w: 0.5
validation: {points: 2}
