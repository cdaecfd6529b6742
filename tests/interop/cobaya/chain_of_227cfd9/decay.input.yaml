theory:
  distvis.interop.cobaya_theory.Distortions:
    heating:
      decay:
        fraction: f_dm
        lifetime: lifetime
    cosmology:
      omega_b: omega_b
likelihood:
  distvis.interop.cobaya_likelihood.FIRAS: null
params:
  log_f_dm:
    prior:
      min: -6
      max: -2
    ref: -4
    proposal: 1
    drop: true
  log_lifetime:
    prior:
      min: 6
      max: 11
    ref: 8
    proposal: 1
    drop: true
  f_dm:
    value: 'lambda log_f_dm: 10 ** log_f_dm'
  lifetime:
    value: 'lambda log_lifetime: 10 ** log_lifetime'
  omega_b:
    prior:
      dist: norm
      loc: 0.02237
      scale: 0.00015
    proposal: 0.00015
  mu:
    latex: \mu
  y:
    latex: y
sampler:
  mcmc:
    max_samples: 30
    seed: 2014
output: decay
