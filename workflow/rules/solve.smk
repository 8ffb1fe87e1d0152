# Processed data sets to results. Source files are inputs, so an edit reruns what it affects.


rule compile:
    input:
        lambda w: sources(f"partwise.{w.method}.warm_up"),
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
    message:
        "Compiling the kernels of {wildcards.method}"
    shell:
        step("compile_kernels {wildcards.method:q}")


rule solve:
    input:
        data=lambda w: expand("data/processed/{name}.npz", name=job_of(w).datasets),
        needs=lambda w: project.earlier_runs(w.study, w.job),
        code=lambda w: project.job_sources(w.study, w.job),
        kernels=lambda w: expand(
            "data/runs/compiled/{method}", method=project.job_methods(w.study, w.job)
        ),
    output:
        f"{project.runs}/{{study}}/{{job}}.npz",
    log:
        f"logs/{project.preset}/{{study}}/{{job}}.log",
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
        allocator=lambda w: STEADY_ALLOCATOR if job_of(w).timed else "",
    message:
        "Running {wildcards.study}: {wildcards.job}"
    shell:
        step("solve {params.request:q} {threads} {output:q}", environment="{params.allocator}")
