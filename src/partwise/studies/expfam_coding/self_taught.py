"""Self-taught learning: features from unlabelled articles, for classifiers with few examples."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from sklearn.feature_extraction.text import TfidfTransformer

from partwise.core.errors import UserError
from partwise.expfam_coding.families import BERNOULLI, GAUSSIAN, POISSON
from partwise.studies.context import Context
from partwise.studies.expfam_coding import learners
from partwise.studies.expfam_coding.evaluation import Features, choose, draw_training_sets, evaluate
from partwise.studies.expfam_coding.learners import Encoder, SparseCoder
from partwise.studies.expfam_coding.tasks import Task, build_task
from partwise.studies.expfam_coding.topics import describe_atoms
from partwise.studies.results import Result

# Mini-batches so far, and what had been learned by then. The last entry is the result.
History = dict[int, Encoder]

_CURVE_ARTICLES = 200
_TOPIC_ARTICLES = 500
_EARLIER_STAGES = 2


def run(
    context: Context,
    *,
    task: str,
    inputs: str,
    unlabelled: str,
    words: int,
    min_articles: int,
    held_out: int,
    atoms: int,
    batch_size: int,
    batches: dict[str, int],
    dictionary_penalties: list[float],
    code_penalties: list[float],
    ranks: list[int],
    problems: int,
    documents_per_class: int,
    examples: list[int],
    trials: int,
) -> Result:
    """Learn every kind of feature for one task and one kind of input, and score them all."""
    data = build_task(
        context,
        task,
        unlabelled,
        words=words,
        min_articles=min_articles,
        problems=problems,
        documents_per_class=documents_per_class,
    )
    family = BERNOULLI if inputs == "binary" else POISSON
    if family == BERNOULLI:
        parts = ("unlabelled", "development", "test")
        data = data._replace(**{part: getattr(data, part).sign() for part in parts})
    held, articles = _hold_out(data.unlabelled, held_out, context.rng("held out"))

    def iterates(method: str, variant: float) -> Iterator[Encoder]:
        rng = context.rng("learn", task, method, variant)
        if method == "ExpPCA":
            return learners.subspaces(family, articles, int(variant), batch_size, rng)
        if method == "LDA":
            return learners.topic_models(articles, int(variant), batch_size, rng)
        noise = GAUSSIAN if method == "GSC" else family
        return learners.sparse_coders(noise, articles, atoms, variant, batch_size, rng)

    variants: dict[str, Sequence[float]] = dict.fromkeys(["ExpSC", "GSC"], dictionary_penalties)
    variants |= dict.fromkeys(["ExpPCA", "LDA"], ranks)
    histories = {
        (method, variant): learners.snapshots(iterates(method, variant), batches[method])
        for method in variants
        for variant in variants[method]
    }
    # Every set of features, and both kinds of input, get the same training sets.
    training_sets = [
        [
            draw_training_sets(documents_per_class, size, trials, context.rng(task, *pair, size))
            for size in examples
        ]
        for pair in data.pairs
    ]

    def score(name: str, setting: str, features: Features) -> pd.DataFrame:
        rows = evaluate(features, data, training_sets)
        return pd.DataFrame(rows).assign(features=name, setting=setting)

    settings = _settings(histories, code_penalties)
    errors_of = {found[:2]: score(*found) for found in _candidates(data, settings)}
    candidates, errors = choose(pd.concat(errors_of.values(), ignore_index=True))

    # Whether longer training would change the errors, at the setting that validates best.
    alone = candidates[candidates["features"] == "ExpSC"]
    best = alone.groupby("setting")["validation_error"].mean().idxmin()
    history = settings["ExpSC", best]
    stages = {max(history): errors_of["ExpSC", best]}
    for count in list(history)[-3::-2][:_EARLIER_STAGES]:
        stages[count] = score("ExpSC", best, _encode(history[count], data))
    progress = [
        choose(stage)[0].query("chosen").assign(articles_seen=count * batch_size)
        for count, stage in sorted(stages.items())
    ]
    curves = [
        {"method": method, "variant": variant, "articles_seen": count * batch_size}
        | {"objective": encoder.objective(held[:_CURVE_ARTICLES])}
        for (method, variant), snapshots in histories.items()
        for count, encoder in snapshots.items()
    ]
    facts = {
        "problems": len(data.pairs),
        "coverage": data.coverage,
        "words_per_document": data.development.nnz / data.development.shape[0],
        "words_per_article": articles.nnz / articles.shape[0],
    }
    dictionaries, described = [], []
    for penalty in dictionary_penalties:
        final = _last(histories["ExpSC", penalty])
        codes = final.encode(held[:_TOPIC_ARTICLES])
        dictionaries.append(facts | {"penalty": penalty, "density": np.mean(codes != 0)})
        table = describe_atoms(final.atoms, codes, data.words, held, context.rng("shuffle", task))
        described.append(table.assign(penalty=penalty))
    tables = {
        "tasks": pd.DataFrame(dictionaries),
        "candidates": candidates,
        "errors": errors,
        "learning": pd.DataFrame(curves),
        "training": pd.concat(progress).drop(columns=["features", "chosen"]),
    }
    if family == POISSON:
        tables["atoms"] = pd.concat(described)
    case = {"task": context.titles[task], "inputs": inputs}
    return {
        **{name: table.assign(**case)[[*case, *table]] for name, table in tables.items()},
        **{f"{name}_{variant:g}": _last(past).atoms for (name, variant), past in histories.items()},
        "words": data.words,
    }


def _hold_out(
    articles: csr_array, count: int, rng: np.random.Generator
) -> tuple[csr_array, csr_array]:
    if count > articles.shape[0] / 2:
        raise UserError(f"The setting 'held_out' is over half of {articles.shape[0]} articles.")
    order = rng.permutation(articles.shape[0])
    return articles[order[:count]], articles[order[count:]]


def _last(history: History) -> Encoder:
    return history[max(history)]


def _encode(encoder: Encoder, task: Task) -> Features:
    return Features(encoder.encode(task.development), encoder.encode(task.test))


def _settings(
    histories: dict[tuple[str, float], History], code_penalties: list[float]
) -> dict[tuple[str, str], History]:
    """Name what validation chooses among: each rank, or each dictionary at each penalty."""
    settings: dict[tuple[str, str], History] = {}
    for (method, variant), history in histories.items():
        coders = {n: found for n, found in history.items() if isinstance(found, SparseCoder)}
        if not coders:
            settings[method, f"rank {variant}"] = history
            continue
        for alpha in code_penalties:
            changed: History = {n: coder._replace(alpha=alpha) for n, coder in coders.items()}
            settings[method, f"{variant:g} then {alpha:g}"] = changed
    return settings


def _candidates(
    task: Task, settings: dict[tuple[str, str], History]
) -> Iterator[tuple[str, str, Features]]:
    """Yield each set of features, with its name and its setting."""
    halves = task.development, task.test
    raw = Features(*(half.toarray() for half in halves))
    yield "Raw", "none", raw
    weighting = TfidfTransformer().fit(task.development)
    yield "TF-IDF", "none", Features(*(weighting.transform(half).toarray() for half in halves))
    for (method, setting), history in settings.items():
        features = _encode(_last(history), task)
        yield method, setting, features
        yield f"Raw+{method}", setting, raw.beside(features)
