# Snakemake reads this by itself. With these, the same command goes on after a run was killed.
rerun-incomplete: true
# Snakemake's lock outlives a killed run, so the Snakefile takes one that the system releases.
nolock: true
# A file that cannot be had costs only the studies that need it.
keep-going: true
# A copy gives files new dates. Snakemake then compares their contents, if they are no larger than this.
max-checksum-file-size: 4GB
