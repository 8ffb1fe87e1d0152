# Reproduce five papers on sparse and nonnegative factorization. See docs/workflow.md.

from snakemake.utils import min_version

min_version("9.20")


configfile: f"{workflow.basedir}/workflow/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/report.smk"


rule all:
    """Every study, and the front page."""
    default_target: True
    input:
        [f"{project.reports}/{page}.html" for page in ["index", *project.reported]],


rule data:
    """Download and preprocess the data sets of the preset."""
    input:
        expand("data/processed/{dataset}.npz", dataset=project.datasets()),


for study in project.studies:

    rule:
        name:
            study
        input:
            f"{project.reports}/{study}.html",
