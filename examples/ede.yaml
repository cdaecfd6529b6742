# A table for early dark energy: distvis build --config ede.yaml
name: ede
models: [exact]
expansion:
  model: early_dark_energy
  parameters:
    f_ede: {min: 0, max: 0.2}
    z_c: {min: 3e5, max: 5e6, log: true}
    w: 0.5
budget: {solves: 2500}  # it needs about 1400, and its job asks for the memory of all
