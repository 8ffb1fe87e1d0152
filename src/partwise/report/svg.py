"""Write one panel as a small SVG, whose text is text."""

import base64
import io
import math
import re
import warnings
from xml.etree import ElementTree

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter
from PIL import Image

from partwise.report.plots import plain_log_ticks, wrap

ElementTree.register_namespace("", "http://www.w3.org/2000/svg")
ElementTree.register_namespace("xlink", "http://www.w3.org/1999/xlink")

_OPTIONS = {"svg.fonttype": "none", "svg.hashsalt": "partwise", "svg.image_inline": True}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_GROUP = "{http://www.w3.org/2000/svg}g"
_LINK = "{http://www.w3.org/1999/xlink}href"
_PNG = "data:image/png;base64,"
_TITLE_CHARACTERS_PER_INCH = 11


def to_svg(figure: Figure) -> str:
    """Return a figure as SVG, with a legend for what is labelled and plain numbers on log axes."""
    stream = io.StringIO()
    # The browser draws the text, so a glyph that Matplotlib's font lacks does no harm.
    with warnings.catch_warnings(), mpl.rc_context(_OPTIONS):  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "(?s)Glyph .* missing|Matplotlib currently does not")
        for axes in figure.axes:
            _finish(figure, axes)
        figure.savefig(stream, format="svg", metadata=_NO_METADATA)
    root = ElementTree.fromstring(_NOT_XML.sub("\N{REPLACEMENT CHARACTER}", stream.getvalue()))
    _shrink(root)
    return ElementTree.tostring(root, encoding="unicode")


def _finish(figure: Figure, axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), LogFormatter):
            plain_log_ticks(axis)
    width = int(_TITLE_CHARACTERS_PER_INCH * figure.get_figwidth())
    axes.title.set_text(wrap(axes.get_title(), width))
    handles, labels = axes.get_legend_handles_labels()
    if labels and not axes.get_legend() and not figure.legends:
        entries = dict(zip(labels, handles, strict=True))
        for rows in range(math.ceil(len(entries) / 4), len(entries) + 1):
            columns = math.ceil(len(entries) / rows)
            legend = figure.legend(
                entries.values(), entries, loc="outside lower center", ncols=columns
            )
            box = legend.get_window_extent()
            if box.width <= figure.bbox.width or columns == 1:
                break
            legend.remove()
        figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)


def _shrink(element: ElementTree.Element) -> None:
    """Drop Matplotlib's indentation and plain groups, and round places to a tenth of a point."""
    children = []
    for child in element:
        _shrink(child)
        is_plain_group = child.tag == _GROUP and set(child.attrib) <= {"id"}
        children += list(child) if is_plain_group else [child]
    element[:] = children
    element.tail = None
    if children:
        element.text = None
    for name in {"d", "x", "y"} & set(element.attrib):
        rounded = re.sub(r"\d+\.\d+", lambda n: f"{round(float(n[0]), 1):g}", element.attrib[name])
        element.set(name, " ".join(rounded.split()))
    if element.get(_LINK, "").startswith(_PNG):
        element.set(_LINK, _as_grey(element.attrib[_LINK]))
    if style := element.get("style"):
        element.set("style", re.sub(r"(?<=[:;]) ", "", style))


def _as_grey(address: str) -> str:
    """Store an embedded picture with one channel in place of four, if that loses nothing."""
    picture = Image.open(io.BytesIO(base64.b64decode(address.removeprefix(_PNG))))
    grey = picture.convert("L")
    if grey.convert(picture.mode).tobytes() != picture.tobytes():
        return address
    png = io.BytesIO()
    grey.save(png, "PNG", optimize=True)
    return _PNG + base64.b64encode(png.getvalue()).decode()
