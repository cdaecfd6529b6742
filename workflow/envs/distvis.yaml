# What the jobs need with `--sdm conda`, in a clone. Without that flag they use Snakemake's Python.
channels: [conda-forge]
dependencies:
  - python>=3.11
  - dask>=2025.4.1
  - filelock>=3.29.5
  - jsonschema>=4.18
  - matplotlib-base>=3.9
  - netcdf4>=1.7.1
  - numpy>=2
  - psutil>=5.9.4
  - pyyaml>=6
  - scipy>=1.15
  - threadpoolctl>=3.5
  - xarray>=2025.1
variables:
  # Tells a job to use this environment's Python.
  DISTVIS_PYTHON: python
