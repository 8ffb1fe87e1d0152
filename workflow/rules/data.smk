# Raw files to processed data sets.


# Raw files are not outputs, because Snakemake deletes outputs, and these may have been put there by
# hand. Downloads go first and alone, so that a missing file is reported at once. The mark outlives
# a failure, since a new one would rerun all that was made from the same bytes.
rule download:
    """Get a data set's raw files, and check them against their hashes."""
    output:
        update(touch("data/raw/.checked/{dataset}")),
    log:
        "logs/download/{dataset}.log",
    # Snakemake maximizes the sum of priorities, so this must outweigh a job on every core.
    priority: 100 * ALL_CORES
    localrule: True
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=500,
        runtime=30,
    params:
        catalogue=lambda w, output: project.catalogue_file,
        expected=lambda w: [file.sha256 for file in project.catalogue[w.dataset].files],
    message:
        "Getting the files of {wildcards.dataset}"
    shell:
        step("download {params.catalogue:q} {wildcards.dataset:q}")


# It goes before all solving, so that the longest jobs can be the first to start.
rule preprocess:
    """Read a built-in data set, and store it in the form that studies use."""
    input:
        download_of,
    output:
        f"{PROCESSED}/{{dataset}}.npz",
    log:
        "logs/preprocess/{dataset}.log",
    wildcard_constraints:
        dataset="|".join(name for name in project.catalogue if name not in project.user_data),
    priority: 60
    conda:
        ENVIRONMENT
    threads: one_cpu
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        entry=lambda w, output: project.entry_request(w.dataset),
        state=lambda w: project.data_state(w.dataset),
    message:
        "Preprocessing {wildcards.dataset}"
    shell:
        step("preprocess {params.entry:q} {output:q}")


use rule preprocess as read_user_data with:
    input:
        PREPARED,
    output:
        f"{project.runs}/data/{{dataset}}.npz",
    log:
        f"{project.logs}/preprocess/{{dataset}}.log",
    wildcard_constraints:
        dataset="|".join(project.user_data),


workflow.get_rule("read_user_data").docstring = (
    "Do as preprocess does, for a data set of user_data."
)
