"""The steps that the Snakemake workflow runs to build a table. This is no public interface."""
