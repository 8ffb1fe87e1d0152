"""The jobs of the study of exponential family sparse coding."""

from collections.abc import Iterator

from partwise.core.errors import UserError
from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Exponential family sparse coding",
    question="Is IRLS-FS the fastest way to code binary data, and do codes learned from "
    "unlabelled news help to classify other text?",
    position=50,
    paper="Honglak Lee, Rajat Raina, Alex Teichman and Andrew Y. Ng. Exponential family sparse "
    "coding with applications to self-taught learning. Proceedings of the 21st International "
    "Joint Conference on Artificial Intelligence (IJCAI), pages 1113-1119, 2009.",
    proposal="Describe a document by a few patterns of words that were learned from unlabelled "
    "news, with a model of noise that suits counts and yes-or-no data. A new solver finds these "
    "descriptions quickly, and they should help to classify text from very few examples.",
)

INPUTS = ("binary", "counts")
_NEVER_EMPTY = (
    *("tasks", "inputs", "examples", "ranks", "dictionary_penalties", "code_penalties"),
    *("speed_sizes", "benchmarks", "max_seconds", "gaussian_scale"),
    *("task_repeats", "speed_repeats", "benchmark_repeats"),
)


def plan(settings: Settings) -> Iterator[Job]:
    """Yield the jobs of self-taught learning, and then those of the paper's Tables 1 and 2."""
    _check(settings)
    unlabelled = settings["unlabelled"]
    learning = pick(settings, "unlabelled", "batch_size")
    for place, task in enumerate(settings["tasks"]):
        for inputs in settings["inputs"]:
            params = {"task": task, "inputs": inputs, **learning}
            params |= pick(settings, "words", "min_articles", "held_out", "atoms", "batches")
            params |= pick(settings, "dictionary_penalties", "code_penalties", "ranks", "problems")
            params |= pick(settings, "documents_per_class", "examples", "trials", "gaussian_scale")
            params |= pick(settings, "grid_extensions", "corpus_sizes", "side_repeats")
            params["random_start"] = place < settings["random_start_tasks"]
            yield Job(
                name=f"self_taught_{task}_{inputs}",
                function="self_taught:run",
                datasets=(unlabelled, task),
                params=params,
                minutes=1440,
                repeats=settings["task_repeats"],
                group="self_taught",
            )

    timing = pick(settings, "accuracy", "max_seconds")
    params = timing | learning | pick(settings, "speed_sizes", "speed_batches", "nonzeros")
    params |= pick(settings, "speed_problems", "speed_inputs", "speed_entries")
    cap = settings["speed_repeats"]
    yield Job(
        name="speed",
        function="activations:run",
        datasets=(unlabelled,),
        params=params,
        timed=True,
        minutes=720,
        repeats=cap,
    )

    benchmarks, cap = tuple(settings["benchmarks"]), settings["benchmark_repeats"]
    params = pick(settings, "folds", "penalties", "benchmark_repeats")
    yield Job(name="penalties", function="logistic:choose", datasets=benchmarks, params=params)
    needs = ("penalties",)
    yield Job(
        name="logistic",
        function="logistic:run",
        datasets=benchmarks,
        params=timing,
        timed=True,
        needs=needs,
        minutes=240,
        repeats=cap,
    )


def _check(settings: Settings) -> None:
    """Refuse at once what would otherwise fail after the dictionaries have been learned."""
    for key in _NEVER_EMPTY:
        if not settings[key]:
            raise UserError(f"Config key 'expfam_coding.{key}' must not be zero or empty.")
    sizes, examples = settings["speed_sizes"].values(), settings["examples"]
    needs = {
        "inputs": (set(settings["inputs"]) <= set(INPUTS), f"may hold only {' and '.join(INPUTS)}"),
        "tasks": (settings["unlabelled"] not in settings["tasks"], "must not hold 'unlabelled'"),
        "examples": (
            all(count >= 4 and count % 2 == 0 for count in examples),
            "must hold even numbers of at least 4",
        ),
        "documents_per_class": (
            2 * settings["documents_per_class"] > max(examples),
            "must be more than half the largest of 'examples'",
        ),
        "batches": (
            set(settings["batches"]) == {"ExpSC", "GSC", "ExpPCA", "LDA"},
            "must give a number for each of ExpSC, GSC, ExpPCA and LDA",
        ),
        "ranks": (
            max(settings["ranks"]) <= min(settings["words"], settings["batch_size"]),
            "must hold numbers up to 'words' and 'batch_size'",
        ),
        "dictionary_penalties": (min(settings["dictionary_penalties"]) > 0, "must be positive"),
        "code_penalties": (min(settings["code_penalties"]) > 0, "must be positive"),
        "corpus_sizes": (
            all(size >= 2 for size in settings["corpus_sizes"]),
            "must hold numbers of at least 2",
        ),
        "speed_sizes": (all(len(size) == 2 for size in sizes), "must hold [words, atoms] pairs"),
        "folds": (settings["folds"] >= 2, "must be at least 2"),
    }
    for key, (holds, message) in needs.items():
        if not holds:
            raise UserError(f"Config key 'expfam_coding.{key}' {message}; got {settings[key]!r}.")
