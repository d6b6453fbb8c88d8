# snakemake --profile workflow/profiles/slurm
# Each rule estimates its own memory and run time, and asks for more on each retry.
executor: slurm
jobs: 50
local-cores: 2
retries: 3 # a retry carries on from the checkpoints
latency-wait: 60 # seconds that a shared file system may take to show a new file

# If your site needs them:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
