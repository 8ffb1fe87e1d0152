"""The jobs that a config asks for, with the files and parameters that each depends on."""

import hashlib
import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from partwise.core.errors import UserError
from partwise.core.sources import PACKAGE, import_closure, imported_files, module_file
from partwise.data.catalogue import load_catalogue
from partwise.pipeline.config import check_config, read_yaml, run_name, study_settings, unknown
from partwise.pipeline.user_data import fingerprint, user_entry
from partwise.report.readings import readings_of, without_wording
from partwise.studies.job import Job, Study, in_batches
from partwise.studies.modules import module_state

RAW = Path("data/raw")
PROCESSED = "data/processed"

# No job of these presets took half as long on the reference's two cores.
_MOST_MINUTES = {"demo": 10, "standard": 60}

# Snakemake asks several times. A file that is edited during a run must still count as changed.
_fingerprint = cache(fingerprint)


def available_cpus() -> int:
    """Return the number of CPUs that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def sources(*modules: str) -> list[str]:
    """Return the files that some modules of the package depend on."""
    files = [file for module in modules if (file := module_file(module))]
    return [str(file) for file in import_closure(*files)]


def digest(files: list[str]) -> str:
    """Return a hash of the package's or the workflow's files, which stays when they are moved."""
    return hashlib.sha256("".join(_fingerprint(Path(file)) for file in files).encode()).hexdigest()


class Project:
    """Everything that the rules ask about one config. ``home`` is the Snakefile's folder."""

    def __init__(self, home: str, config: Mapping[str, Any]) -> None:
        self.home = Path(home)
        folder = self.home / "workflow"
        self.catalogue_file = folder / "datasets.yaml"
        self.catalogue = load_catalogue(self.catalogue_file)
        self._presets = {f.stem: read_yaml(f) for f in sorted(folder.glob("presets/*.yaml"))}
        check_config(config, read_yaml(folder / "schemas/config.schema.yaml"), list(self._presets))
        self.preset: str = config["preset"]
        self.seed: int = config["seed"]
        self.name = run_name(config)
        self.runs = f"data/runs/{self.name}"
        self.reports = f"reports/{self.name}"
        self.logs = f"logs/{self.name}"

        self.user_data: dict[str, Any] = config["user_data"] or {}
        written = [self.runs, self.reports, self.logs, *map(self.processed, self.catalogue)]
        for name, fields in self.user_data.items():
            if name in self.catalogue:
                raise UserError(
                    f"Config key 'user_data.{name}' is the name of a built-in data set."
                )
            self.catalogue[name] = user_entry(name, fields, written)

        plans = {name: import_module(f"partwise.studies.{name}.plan") for name in self._presets}
        order = sorted(plans, key=lambda name: plans[name].STUDY.position)
        self.studies: dict[str, Study] = {name: plans[name].STUDY for name in order}
        self.reported = [name for name in order if name in (config["studies"] or order)]
        self.settings = {
            name: study_settings(name, self._presets[name], self.preset, config.get(name))
            for name in order
        }
        self._changed = {name for name in order if config.get(name)}
        supplied = [
            name
            for name, entry in self.catalogue.items()
            if entry.supplied and any((RAW / path).exists() for path in entry.supplied)
        ]
        user_ranks = {name: fields.get("rank") for name, fields in self.user_data.items()}
        self._module_state = cache(module_state)
        self.jobs: dict[str, dict[str, Job]] = {}
        found = {"supplied": supplied, "user_ranks": user_ranks, "studies": self.settings}
        for name in order:
            self.jobs[name] = self._index(name, list(plans[name].plan(self.settings[name] | found)))

    def _index(self, study: str, jobs: list[Job]) -> dict[str, Job]:
        by_name: dict[str, Job] = {}
        # The paper preset makes the published number of repeats, whatever the first ones show.
        for job in jobs if self.preset == "paper" else in_batches(jobs):
            if job.name in by_name:
                raise UserError(f"The settings of '{study}' ask for the job {job.name} twice.")
            for name in job.datasets:
                if name not in self.catalogue:
                    raise unknown(f"data set in '{study}':", name, self.catalogue)
            by_name[job.name] = job
        return by_name

    def earlier_runs(self, study: str, name: str) -> list[str]:
        """Return the results that a job reads."""
        job = self.jobs[study][name]
        return [f"{self.runs}/{study}/{other}.npz" for other in (*job.needs, *job.earlier)]

    def datasets(self) -> list[str]:
        """Return the data sets that the report uses."""
        jobs = [job for study in self.reported for job in self.jobs[study].values()]
        return sorted({name for job in jobs for name in job.datasets})

    def processed(self, dataset: str) -> str:
        """Return a data set's file. Two runs may give one name to different data of the user's."""
        folder = f"{self.runs}/data" if dataset in self.user_data else PROCESSED
        return f"{folder}/{dataset}.npz"

    def repair(self, dataset: str) -> bool:
        """Fetch again the raw files that have the wrong hash, and say whether that worked."""
        for file in self.catalogue[dataset].files:
            if (RAW / file.path).is_file() and not file.is_at(RAW / file.path):
                from partwise.data.download import fetch  # It is slow to import.

                try:
                    fetch(file, RAW)
                except UserError:
                    return False
        return True

    def data_state(self, dataset: str) -> str:
        """Return all that decides a processed data set, with no path that a move would change."""
        entry = self.catalogue[dataset]
        code = digest(sources("partwise.data.preprocess", entry.reader.split(":")[0]))
        supplied = [_fingerprint(RAW / path) for path in entry.supplied]
        request = json.loads(self.entry_request(dataset))
        return json.dumps(request | {"supplied": supplied, "code": code})

    def entry_request(self, dataset: str) -> str:
        """Return what preprocessing needs to know. A new URL or citation changes no data."""
        entry = self.catalogue[dataset]
        fields = ("title", "reader", "options", "supplied", "shape", "classes")
        files = [{"path": f.path, "sha256": f.sha256, "urls": ()} for f in entry.files]
        return json.dumps({**{name: getattr(entry, name) for name in fields}, "files": files})

    def minutes(self, study: str, name: str) -> int:
        """Return what to ask a cluster for. A user's own settings or data may be of any size."""
        job = self.jobs[study][name]
        if study in self._changed or self.user_data.keys() & job.datasets:
            return job.minutes
        return min(job.minutes, _MOST_MINUTES.get(self.preset, job.minutes))

    def job_sources(self, study: str, job: str) -> list[str]:
        """Return the code that a job runs."""
        module = self.jobs[study][job].function.split(":")[0]
        judge = ["partwise.pipeline.looks", f"partwise.studies.{study}.summary"]
        is_later = self.jobs[study][job].earlier
        files = sources(f"partwise.studies.{study}.{module}", *(judge if is_later else ()))
        uses_r = any(name.startswith("R:") for name in self.jobs[study][job].modules)
        scripts = sorted(PACKAGE.glob(f"studies/{study}/*.R")) if uses_r else []
        return [*files, *map(str, scripts)]

    def job_methods(self, study: str, job: str) -> list[str]:
        """Return the method folders whose kernels a job uses."""
        folders = {Path(file).parent for file in self.job_sources(study, job)}
        return sorted(
            f.name for f in folders if f.parent == PACKAGE and (f / "warm_up.py").exists()
        )

    def job_request(self, study: str, name: str) -> str:
        """Return all that decides a job's result, apart from its code and data."""
        job = self.jobs[study][name]
        request = {
            "function": f"partwise.studies.{study}.{job.function}",
            "params": job.params,
            "seed": self.seed,
            "timed": job.timed,
            "datasets": {name: self.catalogue[name].title for name in job.datasets},
            "files": {name: self.processed(name) for name in job.datasets},
            "needs": job.needs,
            "modules": {module: self._module_state(module) for module in job.modules},
        }
        if job.repeats:
            request["repeats"] = [job.done, job.repeats]
        if job.earlier:
            request |= {"earlier": job.earlier, "tests": self._tests[study]}
        return json.dumps(request)

    @cached_property
    def _tests(self) -> dict[str, list[list[dict[str, Any]]]]:
        """Return what decides each study's claims, without their words."""
        return {
            study: [
                [without_wording(test) for test in readings_of(claim).values()]
                for file in self.claims_file(study)
                for claim in read_yaml(Path(file))
            ]
            for study in self.studies
        }

    @staticmethod
    def one_cpu(cores: int) -> int:
        """Return one real CPU's share of ``--cores``, which may be more than the machine has."""
        return math.ceil(cores / available_cpus())

    def study_record(self, study: str) -> str:
        """Return what a study's page says about its set-up."""
        names = sorted({name for job in self.jobs[study].values() for name in job.datasets})
        fields = ("title", "synthetic", "citation", "terms")
        record = {
            **asdict(self.studies[study]),
            "preset": self.preset,
            "seed": self.seed,
            "settings": self.settings[study],
            "paper_settings": study_settings(study, self._presets[study], "paper"),
            "titles": {n: e.title for n, e in self.catalogue.items() if n not in self.user_data},
            "datasets": {
                name: {field: getattr(self.catalogue[name], field) for field in fields}
                | {"raw": {file.path: file.sha256[0] for file in self.catalogue[name].files}}
                for name in names
            },
        }
        return json.dumps(record)

    def claims_file(self, study: str) -> list[str]:
        """Return the study's claims file, if it has one."""
        return [str(file) for file in self.home.glob(f"workflow/claims/{study}.yaml")]

    def notebook(self, page: str) -> str:
        """Return the notebook that writes a page."""
        return str(self.home / "notebooks" / f"{page}.ipynb")

    def studies_on(self, page: str) -> list[str]:
        """Return the studies that a page reports on."""
        return self.reported if page == "index" else [page]

    def reference_claims(self, page: str) -> list[str]:
        """Return the reference report's claims, if they are there and the page shows them."""
        file = self.home / "reports/reference/claims.csv"
        return [str(file)] if page == "index" and file.exists() else []

    def page_parameters(self, page: str) -> str:
        """Return the parameters of a page's notebook."""
        reference = "".join(self.reference_claims(page))
        studies = self.studies_on(page)
        pages = {"index": "Overview"} | {name: self.studies[name].title for name in self.reported}
        return json.dumps({"studies": studies, "pages": pages, "reference": reference})

    def page_state(self, page: str) -> str:
        """Return all that decides a page apart from the results, with no path in it."""
        files = [self.notebook(page), *self.page_sources(page), *self.reference_claims(page)]
        return json.dumps(
            json.loads(self.page_parameters(page)) | {"reference": "", "code": digest(files)}
        )

    def page_sources(self, page: str) -> list[str]:
        """Return the code and the templates that a page is drawn with."""
        cells = json.loads(Path(self.notebook(page)).read_text(encoding="utf-8"))["cells"]
        lines = [line for c in cells if c["cell_type"] == "code" for line in c["source"]]
        code = "\n".join(line for line in lines if not line.startswith(("%", "!")))
        files = import_closure(PACKAGE / "pipeline/render.py", *imported_files(code))
        texts = [PACKAGE / "report/references.bib", *sorted(PACKAGE.glob("report/templates/*"))]
        return [str(file) for file in (*files, *texts)]
