"""Links to a report's files. They work in Jupyter too, where a notebook writes nothing.

A link to a new file carries the file's text. Only the step that writes a page takes it out.
"""

import re
from pathlib import Path
from urllib.parse import quote, unquote

from partwise.report.html import Html

FOLDERS = ("figures", "downloads")
_STORED = re.compile(r'data-stored="([^"]*)" href="[^"]*"')
_OFFERED = re.compile(r'data-folder="(\w+)" download="([^"]*)" href="data:[^,]*,([^"]*)"')


def data_address(text: str, media_type: str = "text/plain") -> Html:
    """Return an address that holds some text, and may stand between double quotes."""
    return Html(f"data:{media_type};charset=utf-8,{quote(text, safe=' =:;/,()')}")


def stored(report: Path, path: str, label: str) -> Html:
    """Return a link to a file that the report has."""
    link = Html('<a data-stored="{}" href="{}">{}</a>')
    return link.format(path, quote((report / path).as_posix()), label)


def offered(folder: str, name: str, text: str, label: str) -> Html:
    """Return a link to a new file, which the report will hold as ``folder/<page>_<name>``."""
    if not re.fullmatch(r"[\w.-]+", name, re.ASCII):
        raise ValueError(f"A file's name takes letters, digits, '_', '.' and '-'; got {name!r}.")
    link = Html('<a data-folder="{}" download="{}" href="{}">{}</a>')
    return link.format(folder, name, data_address(text), label)


def extract_files(document: str, page: str) -> tuple[str, dict[str, str]]:
    """Return a page with links that are relative to it, and the text of each new file by path."""
    files: dict[str, str] = {}

    def extract(link: re.Match[str]) -> str:
        folder, name, quoted = link.groups()
        path = f"{folder}/{page}_{name}"
        text = unquote(quoted)
        if files.setdefault(path, text) != text:
            raise ValueError(f"The page '{page}' has two different files named {name}.")
        return f'href="{path}"'

    return _OFFERED.sub(extract, _STORED.sub(r'href="\1"', str(document))), files
