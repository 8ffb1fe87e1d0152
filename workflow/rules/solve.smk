# Processed data sets to results.


rule prepare:
    """Set aside what another release left in this run's folders."""
    output:
        touch(PREPARED),
    log:
        f"logs/prepare/{project.name}.log",
    priority: 70
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        folders=lambda w: [project.runs, project.reports, project.logs],
    message:
        f"Preparing {project.reports}"
    shell:
        step("prepare {params.folders:q}")


rule compile:
    """Compile a method's kernels, so that no job is timed while they compile."""
    output:
        touch("data/runs/compiled/{method}"),
    log:
        "logs/compile/{method}.log",
    priority: 50
    conda:
        ENVIRONMENT
    threads: one_cpu
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        code=lambda w: digest(sources(f"partwise.{w.method}.warm_up")),
    message:
        "Compiling the kernels of {wildcards.method}"
    shell:
        step("compile_kernels {wildcards.method:q}")


rule solve:
    """Run one job of a study, and store its result."""
    input:
        PREPARED,
        data=lambda w: [project.processed(name) for name in job_of(w).datasets],
        needs=lambda w: project.earlier_runs(w.study, w.job),
        kernels=lambda w: expand(
            "data/runs/compiled/{method}", method=project.job_methods(w.study, w.job)
        ),
    output:
        f"{project.runs}/{{study}}/{{job}}.npz",
    log:
        f"{project.logs}/{{study}}/{{job}}.log",
    priority: urgency
    conda:
        ENVIRONMENT
    threads: lambda w: ALL_CORES if job_of(w).timed else one_cpu(w)
    resources:
        mem_mb=lambda w: job_of(w).memory_mb,
        runtime=lambda w: project.minutes(w.study, w.job),
        slurm_extra=lambda w: "--exclusive" if job_of(w).timed and project.preset != "demo" else "",
    params:
        request=lambda w: project.job_request(w.study, w.job),
        code=lambda w: digest(project.job_sources(w.study, w.job)),
        allocator=lambda w: STEADY_ALLOCATOR if job_of(w).timed else "",
    message:
        "Running {wildcards.study}: {wildcards.job}"
    shell:
        step("solve {params.request:q} {threads} {output:q}", environment="{params.allocator}")
