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
    ["L-FGD", "MUR", "FGD", "MFGD", "MFGD (dense)", "MFGD (NPAF)"],
    ["SSNMF", "NMFSC", "SSNMF+Lin", "SSNMF+Proj"],
    ["Sparse-opt", "Hoyer's projection", "Our projection", "numpy.sort"],
    ["OR-NMF", "OMF", "MOR-NMF", "WOR-NMF", "OMF-DA", "INMF", "ONMF"],
    ["OR-NMF-IS", "ONMF-IS"],
    ["SCPR", "PR", "GR-l1", "PR-l1", "PR-RDP", "PR-RDP-TI", "PR-TV"],
    ["IRLS-FS", "OWL-QN", "l1-logreg", "IRLS-LARS", "SubLBFGS", "liblinear", "skglm", "SPAMS"],
    ["ExpSC", "GSC", "ExpPCA", "LDA"],
    ["Raw+ExpSC", "Raw+GSC", "Raw+ExpPCA", "Raw+LDA"],
]
_METHODS = {name: look for names in _FAMILIES for name, look in zip(names, _LOOKS, strict=False)}
# Our estimators are black, and differ in shape.
_ESTIMATORS = ["GraphNMF", "SparseNMF", "OnlineNMF", "SparsePoissonCoder", "ExpFamilySparseCoding"]
_METHODS |= {name: (BLACK, marker) for name, marker in zip(_ESTIMATORS, "o^DvP", strict=True)}
_METHODS |= {"auto": (BLACK, "*"), "KLNMF": (BLACK, "s"), "Batch NMF": (BLACK, "_")}
_METHODS |= dict.fromkeys(["scikit-learn", "scikit-learn NMF"], (INDIGO, "X"))
_METHODS |= {"AutoNMF": (RED, "*"), "Reference": (GREY, "x")}
_METHODS |= {"Truncated SVD": (OLIVE, "<")}
_METHODS |= dict.fromkeys(["Raw", "Raw pixels", "Raw features", "Paper"], (GREY, "x"))
_METHODS |= {"TF-IDF": (INDIGO, "+"), "Unit length": (OLIVE, "p"), "Centred cosines": (GREY, "*")}
_METHODS |= {"log(1+x)": (SKY, "h")}


def look(method: str) -> dict[str, Any]:
    """Return Matplotlib's ``color``, ``marker`` and ``label``. Any new name gets a fixed look.

    A variant, such as "INMF (warm)", has its method's colour and a marker of its own.
    """
    code = zlib.crc32(method.encode())
    color, marker = _LOOKS[4 + code % 4][0], ">hpd"[code // 4 % 4]
    color = _METHODS.get(method.partition(" (")[0], (color,))[0]
    color, marker = _METHODS.get(method, (color, marker))
    return {"color": color, "marker": marker, "label": literal(method)}


def literal(text: object) -> str:
    """Return text that Matplotlib will draw as it is, and not as mathematics."""
    return str(text).replace("$", r"\$")
