name: format_1
cosmology: {omega_b: 0.02237, omega_cdm: 0.12, N_eff: {min: 3.04, max: 3.06, nodes: 2}, Y_p: 0.2454}
resolution: {redshift: 0.5, frequency: 0.5}
validation: {tau: 1e-2, mu_hat: 1e-2, x_c: 5e-2, greens: 5e-2, points: 1}
