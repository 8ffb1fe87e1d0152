# The checked config, and what each rule depends on.

import os
import sys
from pathlib import Path

from partwise.core.errors import UserError
from partwise.pipeline.lock import hold_lock
from partwise.pipeline.progress import last_words, take_terminal
from partwise.pipeline.project import Project, sources

try:
    project = Project(workflow.basedir, config)
except UserError as error:
    raise WorkflowError(str(error)) from None

# Snakemake adds the Snakefile's folder, but a job finds modules only in the working folder.
if workflow.basedir not in os.environ.get("PYTHONPATH", "").split(os.pathsep):
    sys.path[:] = [path for path in sys.path if path != workflow.basedir]

# Rules run this interpreter. Its path is no parameter of theirs, so moving it reruns nothing.
os.environ["PARTWISE_PYTHON"] = sys.executable


envvars:
    "PARTWISE_PYTHON",


ENVIRONMENT = os.path.join(workflow.basedir, "environment.yml")

# Without these, glibc returns NumPy's temporaries to the system after each use, and the page faults
# make a solver's speed depend on what ran before it.
STEADY_ALLOCATOR = "MALLOC_MMAP_THRESHOLD_=4000000000 MALLOC_TRIM_THRESHOLD_=4000000000"


# Commands that run no job, such as --report, need no --cores.
ALL_CORES = workflow.resource_settings.cores or 1


# A function, because Snakemake chooses its executor only after it has read this file.
def one_cpu(wildcards):
    """Return the threads of one CPU: on one machine, its share of a --cores that may be too large."""
    return project.one_cpu(ALL_CORES) if workflow.local_exec else 1


onstart:
    # With a limit on jobs per second, Snakemake plans all waiting jobs again every second, once for
    # each job that has ever finished. That soon takes a whole core from the job that is being timed.
    # No option lifts the limit.
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None
    try:
        hold_lock(Path(".snakemake/run.lock"))
    except UserError as error:
        raise WorkflowError(str(error)) from None
    asked = workflow.output_settings
    if not (asked.verbose or asked.printshellcmds or asked.quiet):
        workflow.globals["progress"] = take_terminal(logger, len(workflow.dag))


progress = None


def sum_up(log):
    """End a run that showed a progress bar."""
    if progress:
        jobs = [job for job in workflow.dag.jobs if job.rule.name == "page"]
        done = [job for job in jobs if workflow.dag.finished(job) or not workflow.dag.needrun(job)]
        pages = ([str(job.output.page) for job in some] for some in (jobs, done))
        print(last_words(progress.close(), log, *pages), file=sys.stderr)


onsuccess:
    sum_up(log)


onerror:
    sum_up(log)


wildcard_constraints:
    dataset="|".join(project.catalogue),
    study="|".join(project.studies),
    page="|".join(["index", *project.studies]),
    job="[^/]+",


def step(arguments, environment=""):
    """Return the shell command of a step, whose output goes to its log and to the terminal."""
    command = f'env {environment} "$PARTWISE_PYTHON" -m partwise.pipeline {arguments}'
    return f"{command} 2>&1 | tee {{log:q}} >&2"


def job_of(wildcards):
    return project.jobs[wildcards.study][wildcards.job]


def urgency(wildcards):
    """Start untimed jobs first, the long ones ahead, so that no core idles beside the last."""
    job = job_of(wildcards)
    return 0 if job.timed else min(job.minutes / 60, 40)


def runs_of(study, jobs):
    return [f"{project.runs}/{study}/{job}.npz" for job in jobs]


def factors_for(wildcards):
    names = project.user_data if wildcards.page == "comparison" else []
    return [f"{project.reports}/factors/{name}" for name in names]


def download_of(wildcards):
    has_files = project.catalogue[wildcards.dataset].files
    return [f"data/raw/.checked/{wildcards.dataset}"] if has_files else []
