theory:
  distvis.interop.cobaya_theory.Distortions:
    heating:
      decay:
        fraction: f_dm
        lifetime: lifetime
    heating_file: null
    cosmology:
      omega_b: omega_b
    table: null
    channels: null
    linear: true
    stop_at_error: true
    speed: 2000
    version: null
    input_params:
    - f_dm
    - lifetime
    output_params:
    - mu
    - y
likelihood:
  distvis.interop.cobaya_likelihood.FIRAS:
    stop_at_error: true
    speed: 10000
    type: []
    version: null
    input_params: []
    output_params: []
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
    derived: true
  lifetime:
    value: 'lambda log_lifetime: 10 ** log_lifetime'
    derived: true
  omega_b:
    prior:
      dist: norm
      loc: 0.02237
      scale: 0.00015
    proposal: 0.00015
  mu:
    latex: \mu
    derived: true
  y:
    latex: y
    derived: true
sampler:
  mcmc:
    sampler_type: mcmc
    supports_periodic_params: true
    burn_in: 0
    max_tries: 40d
    covmat: null
    covmat_params: null
    proposal_scale: 2.4
    output_every: 60s
    learn_every: 40d
    temperature: 1
    learn_proposal: true
    learn_proposal_Rminus1_max: 2.0
    learn_proposal_Rminus1_max_early: 30.0
    learn_proposal_Rminus1_min: 0.0
    max_samples: 30
    Rminus1_stop: 0.01
    Rminus1_cl_stop: 0.2
    Rminus1_cl_level: 0.95
    Rminus1_single_split: 4
    measure_speeds: true
    oversample_power: 0.4
    oversample_thin: true
    drag: false
    blocking:
    - - 1
      - - log_f_dm
        - log_lifetime
        - omega_b
    callback_function: null
    callback_every: null
    seed: 2014
    check_every: null
    oversample: null
    drag_limits: null
    fallback_covmat_scale: 4
    version: 3.6.2
output: decay
version: 3.6.2
