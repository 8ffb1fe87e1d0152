"""Run a solver over many documents, on all cores."""

import threading
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from tqdm import tqdm

from partwise.core.parallel import run_blocks
from partwise.core.types import Matrix
from partwise.poisson_coding.problem import Dictionary, Problem, Progress, Rows, Settings

Solve: TypeAlias = Callable[[Problem, Progress], Iterator[Progress]]

# Documents times atoms in one block: tens of milliseconds of work for most solvers.
_BLOCK_ENTRIES = 32_768


def encode(
    documents: Matrix,
    dictionary: Dictionary,
    solve: Solve,
    settings: Settings,
    verbose: bool = False,
) -> Progress:
    """Return the final progress of each checked document, with codes in the documents' dtype."""
    count = documents.shape[0]
    indptr, words, counts = dictionary.known_words(documents)
    result = Progress(
        np.empty((count, dictionary.size), documents.dtype),
        np.empty(count, np.int64),
        np.empty(count, bool),
    )
    abandoned = threading.Event()

    def encode_block(start: int, stop: int) -> None:
        block = Rows(indptr[start : stop + 1], words, counts)
        try:
            for progress in solve(
                Problem(block, dictionary, settings), Progress.at_zero(block, dictionary)
            ):
                if progress.converged.all() or abandoned.is_set():
                    break
        except BaseException:  # Ctrl-C reaches one thread, and the others must stop too.
            abandoned.set()
            raise
        for whole, part in zip(result, progress, strict=True):
            whole[start:stop] = part
        bar.update(stop - start)

    length = int(np.clip(_BLOCK_ENTRIES // dictionary.size, 1, 128))
    with tqdm(total=count, desc="Coding", unit="doc", disable=not verbose) as bar:
        try:
            run_blocks(encode_block, [*range(0, count, length), count])
        finally:
            abandoned.set()
    return result
