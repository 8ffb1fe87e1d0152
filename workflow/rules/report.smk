# Results to tables, verdicts and pages. Nothing here runs a solver.


rule collect:
    input:
        runs=lambda w: runs_of(w.study, project.jobs[w.study]),
        claims=lambda w: project.claims_file(w.study),
        code=lambda w: sources("partwise.pipeline.collect", f"partwise.studies.{w.study}.summary"),
    output:
        record=f"{project.reports}/provenance/{{study}}.json",
        claims=f"{project.reports}/tables/{{study}}_claims.csv",
    log:
        f"logs/{project.preset}/collect/{{study}}.log",
    conda:
        ENVIRONMENT
    threads: one_cpu
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        record=lambda w: project.study_record(w.study),
    message:
        "Collecting the tables of {wildcards.study}"
    shell:
        step("collect {params.record:q} {output.record:q} {input.claims:q} {input.runs:q}")


rule export:
    input:
        data="data/processed/{dataset}.npz",
        run=f"{project.runs}/comparison/fit-{{dataset}}.npz",
        code=sources("partwise.pipeline.export"),
    output:
        directory(f"{project.reports}/factors/{{dataset}}"),
    log:
        f"logs/{project.preset}/export/{{dataset}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=20,
    message:
        "Writing the codes and components of {wildcards.dataset}"
    shell:
        step("export {input.data:q} {input.run:q} {output:q}")


rule claims:
    input:
        expand(f"{project.reports}/tables/{{study}}_claims.csv", study=project.reported),
    output:
        f"{project.reports}/claims.csv",
    log:
        f"logs/{project.preset}/claims.log",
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
    input:
        notebook=lambda w: project.notebook(w.page),
        code=lambda w: project.page_sources(w.page),
        records=lambda w: expand(rules.collect.output.record, study=project.studies_on(w.page)),
        claims=lambda w: (
            rules.claims.output
            if w.page == "index"
            else f"{project.reports}/tables/{w.page}_claims.csv"
        ),
        factors=factors_for,
        reference=lambda w: project.reference_claims(w.page),
    output:
        page=report(f"{project.reports}/{{page}}.html", category="Pages"),
        notebook=f"{project.reports}/notebooks/{{page}}.ipynb",
    log:
        f"logs/{project.preset}/pages/{{page}}.log",
    conda:
        ENVIRONMENT
    threads: one_cpu
    resources:
        mem_mb=1500,
        runtime=20,
    params:
        notebook=lambda w: project.page_parameters(w.page),
    message:
        "Writing {output.page}"
    shell:
        step("render {input.notebook:q} {params.notebook:q} {output:q}")
