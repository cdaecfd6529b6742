"""Build tables and run scans with Snakemake and dask."""
