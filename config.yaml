# The default configuration. Your own file gives only what differs (docs/configuration.md).

# The build writes NAME.nc and NAME.html.
name: standard

# These go into the file and the report. Changing them solves nothing again.
title: null
authors: []
license: null  # such as CC-BY-4.0
doi: null      # such as 10.5281/zenodo.1234567

models: [dc, lowest_order, first_order, exact]

# A plain number fixes a parameter. Only a full grid reads the numbers of nodes.
cosmology:
  omega_b: {min: 0.015, max: 0.030, nodes: 5}
  omega_cdm: {min: 0.06, max: 0.20, nodes: 3}
  N_eff: {min: 2.0, max: 5.0, nodes: 5}
  Y_p: {min: 0.18, max: 0.32, nodes: 3}
  # Covered by rescaling, so it takes no nodes. Fixing either omega fixes it too.
  # With an expansion it is fixed, unless your own file gives it a range.
  T_cmb: {min: 2.70, max: 2.75}

# Another expansion history, as in examples/ede.yaml.
expansion: null

# A full grid has every combination of the nodes. A sparse one chooses its own cosmologies until
# the tolerances are met. "auto" is sparse if the expansion has a range, and otherwise full.
grid: auto

# A sparse grid gives up beyond these.
budget:
  solves: 10000
  degree: 64  # on any one axis

physics:
  bremsstrahlung: true
  dc_temperature: true
  dc_frequency: true
  compton_temperature: true

# Multiples of the standard density of nodes.
resolution:
  redshift: 1.0
  frequency: 1.0

# The table is compared with direct solutions, and the build fails above these errors.
validation:
  tau: 2.0e-5     # times (1 + tau); it also applies to the corrections
  mu_hat: 1.0e-4  # absolute
  x_c: 1.0e-4     # relative
  greens: 1.0e-4  # in x^3 S, relative to its peak
  x_e: null       # relative, and absolute for the Compton cooling; null is 20 times x_c
  survival: null  # absolute; null is 4 times greens
  expansion: null # relative, in H; null is x_c
  points: 8       # random cosmologies, besides the corners and the ends of each axis
  seed: 2014

# These never change the table's values.
execution:
  shard_size: 80   # cosmologies in each job
  threads: 4       # processes in each job, at most
  scheduler: null  # the address of a dask.distributed scheduler, to use in place of processes
