"""One colour and marker for each method, on every page."""

import zlib
from typing import Any

# Okabe and Ito's palette, which colour-blind readers can tell apart, with two of Paul Tol's added.
RED, BLUE, GREEN, ORANGE = "#D55E00", "#0072B2", "#009E73", "#E69F00"
PINK, SKY, INDIGO, OLIVE = "#CC79A7", "#56B4E9", "#332288", "#999933"
BLACK, GREY = "#000000", "#777777"

_LOOKS = [
    (RED, "o"),
    (BLUE, "s"),
    (GREEN, "^"),
    (ORANGE, "D"),
    (PINK, "v"),
    (SKY, "P"),
    (INDIGO, "X"),
    (OLIVE, "<"),
]
# Methods that meet in a figure, each in the order of _LOOKS. A paper's own method is red.
_FAMILIES = [
    ["L-FGD", "MUR", "FGD", "MFGD", "MFGD (dense)"],
    ["SSNMF", "NMFSC", "SSNMF+Lin", "SSNMF+Proj"],
    ["Sparse-opt", "Hoyer's projection", "project_sparsity", "numpy.sort"],
    ["OR-NMF", "OMF", "MOR-NMF", "WOR-NMF", "OMF-DA", "INMF", "ONMF"],
    ["OR-NMF-IS", "ONMF-IS"],
    ["SCPR", "PR", "GR-l1", "PR-l1", "PR-RDP", "PR-RDP-TI", "PR-TV"],
    ["IRLS-FS", "IRLS-LARS", "l1-logreg", "OWL-QN", "SubLBFGS", "liblinear", "skglm", "SPAMS"],
    ["ExpSC", "GSC", "ExpPCA", "LDA"],
    ["Raw+ExpSC", "Raw+GSC", "Raw+ExpPCA", "Raw+LDA"],
    [
        "KLNMF",
        "GraphNMF",
        "SparseNMF",
        "OnlineNMF",
        "SparsePoissonCoder",
        "ExpFamilySparseCoding",
        "scikit-learn NMF",
        "Truncated SVD",
    ],
]
_METHODS = {name: look for names in _FAMILIES for name, look in zip(names, _LOOKS, strict=False)}
_METHODS |= {"auto": (BLACK, "*"), "scikit-learn": (INDIGO, "X"), "Batch NMF": (BLACK, "_")}
_METHODS |= dict.fromkeys(["Raw", "Raw pixels", "Raw features", "TF-IDF", "Paper"], (GREY, "x"))


def look(method: str) -> dict[str, Any]:
    """Return Matplotlib's ``color``, ``marker`` and ``label``. Any new name gets a fixed look."""
    code = zlib.crc32(method.encode())
    color, marker = _METHODS.get(method, (_LOOKS[4 + code % 4][0], ">hpd"[code // 4 % 4]))
    return {"color": color, "marker": marker, "label": literal(method)}


def literal(text: object) -> str:
    """Return text that Matplotlib will draw as it is, and not as mathematics."""
    return str(text).replace("$", r"\$")
