# The checked config, and what each rule depends on.
#
# Snakemake reruns a job when the path of an input or the value of a parameter changes. So that a
# moved folder reruns nothing, code is a parameter, by its hash. An argument that holds an absolute
# path comes from a function of ``output``, whose value Snakemake does not compare.

import os
import sys
from functools import cache
from pathlib import Path

from partwise import __version__
from partwise.core.errors import UserError
from partwise.pipeline.lock import hold_lock
from partwise.pipeline.progress import last_words, take_terminal
from partwise.pipeline.project import PROCESSED, Project, digest, sources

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
# make a solver's speed depend on what ran before it. Before 2.35, it ignores a high mmap threshold.
STEADY_ALLOCATOR = "MALLOC_MMAP_MAX_=0 MALLOC_TRIM_THRESHOLD_=4000000000"

# Every step that writes to a run's folders waits for this.
PREPARED = f"{project.runs}/.prepared-by-{__version__}"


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
        check_processed(workflow.dag.needrun_jobs())
    except UserError as error:
        raise WorkflowError(str(error)) from None
    asked = workflow.output_settings
    if not (asked.verbose or asked.printshellcmds or asked.quiet):
        workflow.globals["progress"] = take_terminal(logger, len(workflow.dag))


progress = None


def check_processed(jobs):
    """Stop before Snakemake deletes a file of the user's that has the name of a data set."""
    if paths := [Path(job.output[0]) for job in jobs if job.rule.name == "preprocess"]:
        from partwise.pipeline.keep import refuse_foreign_data  # It loads NumPy and pandas.

        refuse_foreign_data(paths)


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


def force(files):
    """Rerun the jobs that write these files. This works while Snakemake builds its graph."""
    workflow.dag.forcefiles.update(files)


def stands_for(name, files, deeper=lambda: []):
    """Return the input of a target that only names files, so that forcing it forces those.

    --force makes ``files`` again, and --forcerun also the files that ``deeper`` returns.
    """

    def input_files(wildcards):
        if workflow.get_rule(name) in workflow.dag.forcerules:
            force(files)
        if name in workflow.dag_settings.forcerun:
            force(deeper())
        return files

    return input_files


def job_of(wildcards):
    return project.jobs[wildcards.study][wildcards.job]


def urgency(wildcards):
    """Start untimed jobs first, the long ones ahead, so that no core idles beside the last."""
    job = job_of(wildcards)
    return 0 if job.timed else min(job.minutes / 60, 40)


def runs_of(*studies):
    return [f"{project.runs}/{study}/{job}.npz" for study in studies for job in project.jobs[study]]


def pages_of(*pages):
    return [f"{project.reports}/{page}.html" for page in pages]


def models_of(wildcards):
    jobs = project.jobs["comparison"].values()
    fitting = [job for job in jobs if job.datasets == (wildcards.dataset,) and not job.timed]
    return [f"{project.runs}/comparison/{job.name}.npz" for job in fitting]


def factors_for(wildcards):
    """Return the marks of exported factors. A folder has no checksum, so a copy of it looks new."""
    names = project.user_data if wildcards.page == "comparison" else []
    folders = [f"{project.reports}/factors/{name}" for name in names]
    force(folder for folder in folders if not Path(folder).exists())
    return [f"{project.runs}/data/{name}.exported" for name in names]


def download_of(wildcards):
    if not project.catalogue[wildcards.dataset].files:
        return []
    mark = f"data/raw/.checked/{wildcards.dataset}"
    if Path(mark).exists() and not is_intact(wildcards.dataset):
        force([mark])
    return mark


@cache
def is_intact(dataset):
    """Say whether raw files are whole, after a try at repair. A job for that would rerun the rest."""
    is_real_run = workflow.executor_plugin and not (workflow.dryrun or workflow.touch)
    return project.repair(dataset) if is_real_run else True


def writer_of(wildcards):
    """Return the declared output of the step that also writes a file. Rerun it if that is gone."""
    [writer] = pages_of(wildcards.page)
    if wildcards.folder == "tables":
        writer = f"{project.reports}/provenance/{wildcards.page}.json"
    path = f"{project.reports}/{wildcards.folder}/{wildcards.page}_{wildcards.file}"
    if Path(path).exists() and path not in workflow.dag.forcefiles:
        # Nowhere else: when the maker of an ancient input runs, Snakemake checks no later job.
        return ancient(writer)
    force([writer])
    return writer
