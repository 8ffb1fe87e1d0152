"""What the Snakefile needs: checked settings, the list of jobs, and the steps that rules run."""
