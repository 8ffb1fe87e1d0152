"""Self-taught learning: features from unlabelled articles, for classifiers with few examples."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from partwise.core.errors import UserError
from partwise.expfam_coding.families import BERNOULLI, GAUSSIAN, POISSON
from partwise.studies.context import Context
from partwise.studies.expfam_coding import features, learners
from partwise.studies.expfam_coding.evaluation import (
    Features,
    choose,
    draw_training_sets,
    evaluate,
    validation_error,
    walk_grid,
)
from partwise.studies.expfam_coding.learners import Encoder, SparseCoder
from partwise.studies.expfam_coding.tasks import build_task
from partwise.studies.expfam_coding.topics import describe_atoms
from partwise.studies.results import Result

# Mini-batches so far, and what had been learned by then. The last entry is the result.
History = dict[int, Encoder]

SCALED = "ExpSC (scaled)"  # learned by the library's step, and not by the paper's

_CURVE_ARTICLES = 100
_TOPIC_ARTICLES = 500
_EARLIER_STAGES = 2
# Beyond the end of a grid, each penalty is this much smaller, and each rank this much larger.
_PENALTY_STEP, _RANK_STEP = 2.5, 2


@dataclass(frozen=True)
class Design:
    """The parameters of a job. The presets' file says what they mean."""

    task: str
    inputs: str
    unlabelled: str
    words: int
    min_articles: int
    held_out: int
    atoms: int
    batch_size: int
    batches: dict[str, int]
    dictionary_penalties: list[float]
    code_penalties: list[float]
    gaussian_scale: float
    ranks: list[int]
    grid_extensions: int
    problems: int
    documents_per_class: int
    examples: list[int]
    trials: int
    corpus_sizes: list[int]
    side_repeats: int
    random_start: bool


def run(context: Context, *, repeats: range, **params: Any) -> Result:
    """Learn every kind of feature for one task and one kind of input, and score them all."""
    design = Design(**params)
    case = {"task": context.titles[design.task], "inputs": design.inputs}
    parts: dict[str, list[pd.DataFrame]] = {}
    arrays = {}
    for repeat in repeats:
        experiment = _Repeat(context, design, repeat)
        for name, table in experiment.tables():
            labelled = table.assign(**case, repeat=repeat)[[*case, *table, "repeat"]]
            parts.setdefault(name, []).append(labelled)
        if repeat == 0:
            learned = experiment.histories.items()
            arrays = {f"{name}_{variant:g}": _last(past).atoms for (name, variant), past in learned}
            arrays["words"] = experiment.task.words
    return {**{name: pd.concat(part, ignore_index=True) for name, part in parts.items()}, **arrays}


def _last(history: History) -> Encoder:
    return history[max(history)]


class _Repeat:
    """One draw of the halves, the vocabulary, the problems, the training sets and the atoms."""

    def __init__(self, context: Context, design: Design, repeat: int) -> None:
        self.context, self.design, self.repeat = context, design, repeat
        self.family = BERNOULLI if design.inputs == "binary" else POISSON
        task = build_task(
            context,
            design.task,
            design.unlabelled,
            repeat,
            words=design.words,
            min_articles=design.min_articles,
            problems=design.problems,
            documents_per_class=design.documents_per_class,
        )
        if self.family == BERNOULLI:
            parts = ("unlabelled", "development", "test")
            task = task._replace(**{part: getattr(task, part).sign() for part in parts})
        count = task.unlabelled.shape[0]
        if design.held_out > count / 2:
            raise UserError(f"The setting 'held_out' is over half of {count} articles.")
        held, rest = np.split(self._rng("held out").permutation(count), [design.held_out])
        self.task, self.held, self.articles = task, task.unlabelled[held], task.unlabelled[rest]
        # Every set of features, and both kinds of input, get the same training sets.
        self.training_sets = [
            [
                draw_training_sets(
                    design.documents_per_class, size, design.trials, self._rng(*pair, size)
                )
                for size in design.examples
            ]
            for pair in task.pairs
        ]
        self.histories: dict[tuple[str, float], History] = {}
        self.baselines = features.without_learning(task)
        self.scores: dict[tuple[str, str], pd.DataFrame] = {}
        self.penalties: dict[tuple[str, str], tuple[float, float]] = {}

    def tables(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """Yield the results, each with the name of its table."""
        is_early = self.repeat < self.design.side_repeats
        for name, found in self.baselines.items():
            self.scores[name, "none"] = self._score(name, "none", found)
        rivals = filter(self.context.wants, ["GSC", "ExpPCA", "LDA"])
        for method in ["ExpSC", *rivals, *[SCALED] * is_early]:
            (self._try_ranks if method in ("ExpPCA", "LDA") else self._try_penalties)(method)
        candidates, errors = choose(pd.concat(self.scores.values(), ignore_index=True))
        yield "candidates", candidates
        yield "errors", errors.assign(accuracy=1 - errors["test_error"])
        yield from self._dictionaries()
        if is_early and self.family == POISSON:
            yield "corpus", self._corpus_sizes()
        if self.repeat == 0:
            yield "training", self._stages()
            yield "learning", self._learning_curves()

    def _best(self, method: str) -> tuple[str, str]:
        """Return the key of the penalties that validate best, which the side experiments keep."""
        keys = [key for key in self.penalties if key[0] == method]
        return min(keys, key=lambda key: validation_error(self.scores[key]))

    def _rescore(self, key: tuple[str, str], encoder: Encoder) -> pd.DataFrame:
        coder = cast(SparseCoder, encoder)._replace(alpha=self.penalties[key][1])
        return self._score(*key, features.encode(coder, self.task))

    def _corpus_sizes(self) -> pd.DataFrame:
        best = self._best(SCALED)
        penalty, _ = self.penalties[best]
        corpus = self.articles.shape[0]
        by_size = {
            size: self._rescore(best, _last(self._learn(SCALED, penalty, self.articles[:size])))
            for size in sorted(self.design.corpus_sizes)
            if size < corpus
        }
        table = _chosen(by_size | {corpus: self.scores[best]}, "articles")
        names = {min(by_size, default=0): "the smallest corpus", corpus: "the largest corpus"}
        shown = table["articles"].map(names).fillna("a corpus between them")
        return table.assign(corpus=shown, accuracy=1 - table["test_error"])

    def _stages(self) -> pd.DataFrame:
        best = self._best("ExpSC")
        history = self.histories["ExpSC", self.penalties[best][0]]
        earlier = list(history)[-3::-2][:_EARLIER_STAGES]
        stages = {count: self._rescore(best, history[count]) for count in earlier}
        stages[max(history)] = self.scores[best]
        size = self.design.batch_size
        return _chosen({count * size: rows for count, rows in stages.items()}, "articles_seen")

    def _rng(self, *purpose: str | float) -> np.random.Generator:
        return self.context.rng(self.design.task, *purpose, self.repeat)

    def _score(self, name: str, setting: str, found: Features) -> pd.DataFrame:
        rows = evaluate(found, self.task, self.training_sets)
        return pd.DataFrame(rows).assign(features=name, setting=setting)

    def _learn(
        self, method: str, variant: float, articles: csr_array, random_start: bool = False
    ) -> History:
        """Return the history of a learner, whose variant is its rank or its penalty."""
        model = "ExpSC" if method == SCALED else method
        rng = self._rng("learn", model, variant)
        size = self.design.batch_size
        iterates: Iterator[Encoder]
        if method == "ExpPCA":
            iterates = learners.subspaces(self.family, articles, int(variant), size, rng)
        elif method == "LDA":
            iterates = learners.topic_models(articles, int(variant), size, rng)
        else:
            noise = GAUSSIAN if method == "GSC" else self.family
            scheme = {"random_start": random_start, "as_printed": method != SCALED}
            iterates = learners.sparse_coders(
                noise, articles, self.design.atoms, variant, size, rng, **scheme
            )
        return learners.snapshots(iterates, self.design.batches[model])

    def _try(self, method: str, setting: str, found: Features) -> float:
        """Score some features alone and beside the raw words, and return the first's error."""
        both = {method: found, f"Raw+{method}": self.baselines["Raw"].beside(found)}
        self.scores |= {(name, setting): self._score(name, setting, both[name]) for name in both}
        return validation_error(self.scores[method, setting])

    def _try_ranks(self, method: str) -> None:
        def error(rank: float) -> float:
            history = self.histories[method, rank] = self._learn(method, rank, self.articles)
            return self._try(method, f"rank {rank}", features.encode(_last(history), self.task))

        design, grid = self.design, sorted(self.design.ranks)
        beyond = [grid[-1] * _RANK_STEP ** (step + 1) for step in range(design.grid_extensions)]
        # ExpPCA starts from the SVD of one mini-batch, and keeps a Hessian for each word.
        limit = min(design.words / 2, design.batch_size) if method == "ExpPCA" else design.words
        walk_grid(error, grid, [rank for rank in beyond if rank <= limit])

    def _try_penalties(self, method: str) -> None:
        design, codes = self.design, None

        def error(penalty: float, alpha: float) -> float:
            nonlocal codes
            coder = cast(SparseCoder, _last(self.histories[method, penalty]))
            codes = features.encode_from(coder._replace(alpha=alpha), self.task, codes)
            setting = f"{penalty:g} then {alpha:g}"
            self.penalties[method, setting] = penalty, alpha
            return self._try(method, setting, codes)

        scale = design.gaussian_scale if method == "GSC" else 1
        grid = [scale * alpha for alpha in sorted(design.code_penalties, reverse=True)]
        beyond = [grid[-1] / _PENALTY_STEP ** (step + 1) for step in range(design.grid_extensions)]
        for listed in sorted(design.dictionary_penalties, reverse=True):
            penalty, codes = scale * listed, None
            self.histories[method, penalty] = self._learn(method, penalty, self.articles)
            walk_grid(partial(error, penalty), grid, beyond)

    def _dictionaries(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """Yield facts about each ExpSC dictionary, and the top words of the Poisson ones."""
        task, sample = self.task, self.held[:_TOPIC_ARTICLES]
        facts = {
            "problems": len(task.pairs),
            "coverage": task.coverage,
            "words_per_document": task.development.nnz / task.development.shape[0],
            "words_per_article": self.articles.nnz / self.articles.shape[0],
        }
        for penalty in self.design.dictionary_penalties:
            final = _last(self.histories["ExpSC", penalty])
            row = facts | {"penalty": penalty, "density": np.mean(final.encode(sample) != 0)}
            yield "tasks", pd.DataFrame([row])
            if self.family != POISSON:
                continue
            learned = {("ExpSC", "correlations"): final}
            if self.design.random_start and self.context.wants("random start"):
                for method in ("ExpSC", SCALED):
                    history = self._learn(method, penalty, self.articles, random_start=True)
                    learned[method, "random"] = _last(history)
            for (method, start), coder in learned.items():
                codes = coder.encode(sample)
                rng = self._rng("shuffle")
                table = describe_atoms(coder.atoms, codes, task.words, self.held, rng)
                yield "atoms", table.assign(penalty=penalty, start=start, method=method)

    def _learning_curves(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"method": method, "variant": variant, "articles_seen": count * self.design.batch_size}
            | {"objective": encoder.objective(self.held[:_CURVE_ARTICLES])}
            for (method, variant), history in self.histories.items()
            for count, encoder in history.items()
        )


def _chosen(scores: dict[int, pd.DataFrame], column: str) -> pd.DataFrame:
    """Return the errors of the classifiers that validate best, at each value of a column."""
    best = [
        choose(rows)[0].query("chosen").assign(**{column: value})
        for value, rows in sorted(scores.items())
    ]
    return pd.concat(best).drop(columns=["features", "chosen", "grid_end"])
