# snakemake --profile workflow/profiles/slurm --config preset=paper
# Needs: pip install ".[slurm]". See docs/workflow.md.
executor: slurm
jobs: 50
# The threads of a timed job, which gets a whole node. No more than your nodes have.
cores: 8
latency-wait: 60
# On a cluster that keeps no accounting database:
# slurm-status-command: squeue
# Add your site's settings here:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
