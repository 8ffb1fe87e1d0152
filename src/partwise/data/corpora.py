"""Read the corpora that come as raw text."""

import csv
import html
import re
import tarfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from partwise.data.build import text_dataset
from partwise.data.dataset import Dataset
from partwise.data.text import count_words

_ARTICLE = re.compile(r'<REUTERS\b[^>]*NEWID="(\d+)"[^>]*>(.*?)</REUTERS>', re.DOTALL)
_TITLE = re.compile(r"<TITLE>(.*?)</TITLE>", re.DOTALL)
_BODY = re.compile(r"<BODY>(.*?)</BODY>", re.DOTALL)
_SIGN_OFF = re.compile(r"\breuter\s*(&#3;\s*)?$", re.IGNORECASE)
_BLANK_LINE = re.compile(r"\r?\n\r?\n")


def _corpus(
    texts: Sequence[str],
    labels: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
    **options: Any,
) -> Dataset:
    # A word of one document alone relates it to no other.
    bag = count_words(texts, min_documents=2, **options)
    return text_dataset(bag.counts, labels, feature_names=bag.words, sample_names=names)


def read_reuters_sgml(*paths: Path) -> Dataset:
    """Return the title and body of each Reuters-21578 article that has a body, with no labels."""
    texts, names = [], []
    for path in paths:
        for number, article in _ARTICLE.findall(path.read_text(encoding="latin-1")):
            if body := _BODY.search(article):
                parts = [*_TITLE.findall(article), _SIGN_OFF.sub("", body[1])]
                texts.append(html.unescape("\n".join(parts)))
                names.append(number)
    return _corpus(texts, names=names)


def read_newsgroups(path: Path) -> Dataset:
    """Return the posts of 20 Newsgroups without their headers, which name the group."""
    posts = {}
    with tarfile.open(path) as archive:
        for member in archive:
            if member.isfile() and (file := archive.extractfile(member)):
                _, *body = _BLANK_LINE.split(file.read().decode("latin-1"), maxsplit=1)
                posts[PurePosixPath(member.name).parts[-3:]] = "".join(body)
    # Copies of the archive differ in the order of their members.
    keys = sorted(posts)
    groups, names = [key[-2] for key in keys], ["/".join(key[-2:]) for key in keys]
    return _corpus([posts[key] for key in keys], groups, names)


def read_dmoz(path: Path) -> Dataset:
    """Return the titles and descriptions of a DMOZ category's sites, labelled by subcategory."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return _corpus(*([row[column] for row in rows] for column in ("text", "class", "file_name")))


def read_webkb(*paths: Path) -> Dataset:
    """Return the WebKB pages, which come stemmed and without stop words."""
    lines = [line for path in paths for line in path.read_text(encoding="latin-1").split("\n")]
    labels, _, texts = zip(*(line.partition("\t") for line in lines if line.strip()), strict=True)
    return _corpus(texts, labels, stem=False, stop_words=())
