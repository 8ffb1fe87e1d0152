"""The demo's data sets, which need no download."""

import numpy as np
from scipy.sparse import csr_array
from sklearn import datasets
from sklearn.feature_extraction.image import extract_patches_2d

from partwise.data.build import image_dataset, table_dataset, text_dataset
from partwise.data.dataset import Dataset


def read_digits() -> Dataset:
    """Return scikit-learn's 8 x 8 digits, with grey levels from 0 to 16."""
    digits = datasets.load_digits()
    return image_dataset(digits.images, digits.target)


def read_breast_cancer() -> Dataset:
    """Return scikit-learn's Wisconsin diagnostic measurements."""
    table = datasets.load_breast_cancer()
    labels = table.target_names[table.target]
    return table_dataset(table.data, labels, feature_names=table.feature_names)


def read_patches(side: int, per_image: int, seed: int) -> Dataset:
    """Return grey patches of scikit-learn's two photographs, labelled by photograph."""
    names = ("china", "flower")
    # Adding 1 keeps every pixel positive, as the Itakura-Saito divergence needs.
    greys = [datasets.load_sample_image(f"{name}.jpg").mean(axis=2) + 1 for name in names]
    patches = [
        extract_patches_2d(grey, (side, side), max_patches=per_image, random_state=seed)
        for grey in greys
    ]
    return image_dataset(np.concatenate(patches), np.repeat(names, per_image))


def make_planted_topics(documents: int, words: int, topics: int, seed: int) -> Dataset:
    """Return a synthetic corpus in which each document leans towards the topic of its label."""
    rng = np.random.default_rng(seed)
    labels = np.arange(documents) * topics // documents
    word_rates = rng.dirichlet(np.full(words, 0.05), topics)
    background = 1 / np.arange(5, words + 5)
    mixtures = 0.3 * np.eye(topics)[labels] + 0.7 * rng.dirichlet(np.full(topics, 0.3), documents)
    rates = 0.7 * mixtures @ word_rates + 0.3 * background / background.sum()
    counts = rng.multinomial(20 + rng.poisson(40, documents), rates)
    names = [f"topic{topic}-word{word}" for word, topic in enumerate(word_rates.argmax(axis=0))]
    return text_dataset(csr_array(counts), labels, feature_names=names)
