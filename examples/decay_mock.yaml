# How well would SPECTER measure a decaying particle? It observes one here, without noise.
# Run it with: cobaya-run examples/decay_mock.yaml
theory:
  distvis.interop.cobaya_theory.Distortions:
    heating:
      decay: {fraction: fraction, lifetime: lifetime}

likelihood:
  distvis.interop.cobaya_likelihood.SPECTER_2025:
    free: [temperature, y, foregrounds]
    mock:
      heating:
        decay: {fraction: 1.0e-5, lifetime: 1.0e+10}

params:
  fraction: {prior: {min: 0, max: 1.0e-4}, ref: 1.0e-5, proposal: 3.0e-8}
  lifetime: {prior: {min: 1.0e+9, max: 1.0e+11}, ref: 1.0e+10, proposal: 1.0e+8}
  mu: {latex: \mu}

sampler:
  mcmc: {max_samples: 4000, Rminus1_stop: 0.001, seed: 2024}

output: chains/decay_mock
