# Submit the jobs to SLURM: `distvis build --slurm`. Memory and run time are set in the rules.
executor: slurm
jobs: 100
# The most threads for one job. Without it, the cores of the submitting node would be the limit.
cores: 1024
latency-wait: 60
# Each step waits for the one before it, and Snakemake asks less and less often while nothing ends.
slurm-init-seconds-before-status-checks: 10
