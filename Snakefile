# Reproduce five papers on sparse and nonnegative factorization. See docs/workflow.md.

from functools import partial

from snakemake.utils import min_version

min_version("9.20")


configfile: f"{workflow.basedir}/workflow/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/report.smk"


rule all:
    """Run every study, and write the front page."""
    default_target: True
    input:
        stands_for("all", pages_of("index", *project.reported), lambda: runs_of(*project.reported)),


rule data:
    """Download and preprocess the data sets of the preset."""
    input:
        stands_for("data", [project.processed(name) for name in project.datasets()]),


for study in project.studies:

    rule:
        name:
            study
        input:
            stands_for(study, pages_of(study), partial(runs_of, study)),

    workflow.get_rule(study).docstring = (
        f"Run this study and write its page. {project.studies[study].question}"
    )
