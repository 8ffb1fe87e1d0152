"""Pieces of HTML that a notebook can display. Everything from the data is escaped."""

import base64
import io
from collections.abc import Iterable
from functools import cache
from numbers import Real
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from markdown_it import MarkdownIt
from markupsafe import Markup
from matplotlib.figure import Figure
from PIL import Image

from partwise.report.numbers import number

_DPI = 130
_LONG_NAME = 22  # characters, above which the names of rows get a wider column

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("partwise.report"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_markdown = MarkdownIt("commonmark", {"html": False}).enable("table")


class Html(Markup):
    """Safe HTML, which a notebook shows when it is a cell's last value or is displayed."""

    def _repr_html_(self) -> str:
        return _frame() + str(self) + "</div>"

    def __repr__(self) -> str:
        return "Html(...)"


def render(template: str, **values: Any) -> Html:
    """Fill one of the templates."""
    return Html(_templates.get_template(template).render(values))


@cache
def _frame() -> str:
    """Return the start of what gives a piece the page's look in Jupyter."""
    return str(render("notebook.html"))


def unframed(output: str) -> Html:
    """Return the piece in a cell's HTML output, without what only Jupyter needs."""
    is_framed = output.startswith(_frame())
    return Html(output.removeprefix(_frame()).removesuffix("</div>") if is_framed else output)


def markdown(text: str) -> Html:
    """Return Markdown as HTML. Raw HTML in it stays text."""
    return Html(_markdown.render(text))


def paragraph(text: str) -> Html:
    """Return plain text as a paragraph. Use this, not Markdown, for names from the data."""
    return Html("<p>{}</p>").format(text)


def listing(items: Iterable[str], word: str = "and") -> str:
    """Join plain text as "a, b and c"."""
    *others, last = [*items] or [""]
    return f"{', '.join(others)} {word} {last}" if others else last


def stacked(headline: str, *details: str) -> str:
    """Return a table cell with one figure, and each detail in small print under it."""
    newline = Html("\n") if isinstance(headline, Html) else "\n"
    return newline.join([headline, *filter(None, details)])


def bullets(lines: Iterable[str]) -> Html:
    """Return plain lines of text as a list."""
    items = Html().join(Html("<li>{}</li>").format(line) for line in lines)
    return Html("<ul>{}</ul>").format(items) if items else items


def table(frame: pd.DataFrame, caption: str = "", digits: int = 3, sortable: bool = False) -> Html:
    """Return a table without its index. A click on a heading sorts a ``sortable`` one.

    The first column names the rows. A cell's lines after the first are in small print.
    """

    def cell(value: Any) -> dict[str, Any]:
        if isinstance(value, bool | np.bool_):
            return {"lines": ["yes" if value else "no"], "value": None}
        if isinstance(value, Real):
            return {"lines": [number(value, digits)], "value": value}  # type: ignore[arg-type]
        lines = value.split("\n") if isinstance(value, str) else ["" if pd.isna(value) else value]
        return {"lines": lines, "value": None}

    rows = [[cell(value) for value in row] for row in frame.itertuples(index=False)]
    numeric = [pd.api.types.is_any_real_numeric_dtype(dtype) for dtype in frame.dtypes]
    columns = list(zip(frame.columns, numeric, strict=True))
    options = {"caption": caption, "sortable": sortable}
    has_long_names = any(len(str(line)) > _LONG_NAME for row in rows for line in row[0]["lines"])
    return render(
        "table.html", columns=columns, rows=rows, has_long_names=has_long_names, **options
    )


def figure(title: str, drawing: Figure, note: str = "", paper: str = "") -> Html:
    """Return a whole figure under its finding, as one embedded bitmap."""
    png, small = io.BytesIO(), io.BytesIO()
    drawing.savefig(png, format="png", dpi=_DPI, pil_kwargs={"compress_level": 1})
    image = Image.open(png).convert("RGB")
    image.save(small, "WEBP", quality=85)
    data = base64.b64encode(small.getvalue()).decode()
    return render("figure.html", title=title, note=note, paper=paper, data=data, size=image.size)
