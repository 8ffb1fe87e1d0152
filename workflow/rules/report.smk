# Results to tables, verdicts and pages. Nothing here runs a solver.


rule collect:
    """Join a study's results into tables, and judge its claims."""
    input:
        PREPARED,
        runs=lambda w: runs_of(w.study),
    output:
        record=f"{project.reports}/provenance/{{study}}.json",
        claims=f"{project.reports}/tables/{{study}}_claims.csv",
    log:
        f"{project.logs}/collect/{{study}}.log",
    conda:
        ENVIRONMENT
    threads: one_cpu
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        record=lambda w: project.study_record(w.study),
        code=lambda w: digest(
            sources("partwise.pipeline.collect", f"partwise.studies.{w.study}.summary")
            + project.claims_file(w.study)
        ),
        claims=lambda w, output: project.claims_file(w.study),
    message:
        "Collecting the tables of {wildcards.study}"
    shell:
        step("collect {params.record:q} {output.record:q} {params.claims:q} {input.runs:q}")


rule export:
    """Write each method's codes and components for a data set of the user's."""
    input:
        data=lambda w: project.processed(w.dataset),
        runs=models_of,
    output:
        folder=directory(f"{project.reports}/factors/{{dataset}}"),
        mark=touch(f"{project.runs}/data/{{dataset}}.exported"),
    log:
        f"{project.logs}/export/{{dataset}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        code=lambda w: digest(sources("partwise.pipeline.export")),
    message:
        "Writing the codes and components of {wildcards.dataset}"
    shell:
        step("export {input.data:q} {output.folder:q} {input.runs:q}")


rule claims:
    """Join the verdicts of all studies into claims.csv."""
    input:
        expand(f"{project.reports}/tables/{{study}}_claims.csv", study=project.reported),
    output:
        f"{project.reports}/claims.csv",
    log:
        f"{project.logs}/claims.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=10,
    message:
        "Joining the verdicts"
    shell:
        step("join_claims {output:q} {input:q}")


rule page:
    """Execute a notebook on the tables, and write its page."""
    input:
        records=lambda w: expand(rules.collect.output.record, study=project.studies_on(w.page)),
        claims=lambda w: (
            rules.claims.output
            if w.page == "index"
            else f"{project.reports}/tables/{w.page}_claims.csv"
        ),
        factors=factors_for,
    output:
        page=report(f"{project.reports}/{{page}}.html", category="Pages"),
        notebook=f"{project.reports}/notebooks/{{page}}.ipynb",
    log:
        f"{project.logs}/pages/{{page}}.log",
    conda:
        ENVIRONMENT
    threads: one_cpu
    resources:
        mem_mb=1500,
        runtime=20,
    params:
        state=lambda w: project.page_state(w.page),
        arguments=lambda w, output: [project.notebook(w.page), project.page_parameters(w.page)],
    message:
        "Writing {output.page}"
    shell:
        step("render {params.arguments:q} {output:q}")


# The names of these files are known only once they are written, so no other rule can declare them.
rule report_file:
    """Make one table or figure that is named as a target, through collect or page."""
    input:
        writer_of,
    output:
        update(f"{project.reports}/{{folder}}/{{page}}_{{file}}"),
    log:
        f"{project.logs}/{{folder}}/{{page}}_{{file}}.log",
    wildcard_constraints:
        folder="tables|figures|downloads",
        file="[^/]+",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=10,
    message:
        "Looking for {output}"
    shell:
        step("find {output:q} {wildcards.page:q}")


ruleorder: collect > report_file
