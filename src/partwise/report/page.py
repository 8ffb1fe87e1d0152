"""What a study's notebook uses to read its results and show them."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from partwise.core.types import Array
from partwise.report import html, links
from partwise.report.forest import Row, estimate_of, forest
from partwise.report.intervals import CONFIDENCE, Estimate, estimate
from partwise.report.outcome import MEANINGS, by_source, outcome
from partwise.report.pictures import read_pictures
from partwise.report.plots import share_limits
from partwise.report.settings import reductions
from partwise.report.svg import to_svg
from partwise.report.tables import CLAIM_WORDING, read_record, read_table, table_path, to_csv

_SOURCES = html.Html('<p class="aside source">{}</p>')
_PIXELS_PER_INCH = 96


class Page:
    """The results of one study. It reads the folder ``report``, and never writes to it."""

    def __init__(self, study: str, report: str | Path) -> None:
        self.study = study
        self._report = Path(report)
        self.record = read_record(self._report, study)
        self.settings: dict[str, Any] = self.record["settings"]

    def has(self, name: str) -> bool:
        """Say whether any job wrote rows to a table."""
        return name in self.record["tables"]

    def table(self, name: str, **options: Any) -> pd.DataFrame:
        """Return one of the study's tables. Options go to ``pandas.read_csv``."""
        return read_table(table_path(self._report, self.study, name), **options)

    def pictures(self, job: str) -> dict[str, Array]:
        """Return the stacks of images that a job kept, by name, each as (count, height, width)."""
        if not self.has("pictures"):
            return {}
        table = self.table("pictures", dtype={"name": str})
        rows = table.loc[table["job"] == job, ["name", "png", "count"]].to_numpy()
        return {name: read_pictures(png, count) for name, png, count in rows}

    def show_figure(
        self,
        name: str,
        panels: Axes | Iterable[Axes],
        title: str,
        note: str = "",
        *,
        paper: str = "",
        columns: int | None = None,
        share: str = "",
    ) -> html.Html:
        """Show panels, each a Matplotlib figure of its own, under a title that states the finding.

        The page links to each as ``figures/<page>_<name>_<number>.svg``. ``paper`` names the
        paper's figure, ``columns`` is the most that stand side by side, and the panels get one
        range on the axes in ``share``: "x", "y" or "xy".
        """
        panels = [panels] if isinstance(panels, Axes) else list(panels)
        if not panels:
            return html.Html()
        for which in share:
            share_limits(panels, which)
        shown = []
        for number, axes in enumerate(panels, start=1):
            figure: Any = axes.figure
            svg = to_svg(figure)
            label = str(number) if len(panels) > 1 else "This figure as SVG"
            words = (axes.get_title(), axes.get_ylabel(), axes.get_xlabel())
            shown.append(
                {
                    "address": links.data_address(svg, "image/svg+xml"),
                    "link": links.offered("figures", f"{name}_{number}.svg", svg, label),
                    "description": "; ".join(filter(None, words)),
                    "width": round(_PIXELS_PER_INCH * figure.get_figwidth()),
                    "height": round(_PIXELS_PER_INCH * figure.get_figheight()),
                }
            )
        columns = columns or (2 if len(panels) == 4 else len(panels))
        return html.render(
            "panels.html",
            name=name,
            title=title,
            note=note,
            paper=paper,
            panels=shown,
            width=max(panel["width"] for panel in shown),
            # Panels grow by up to a fifth, but never so that one more would fit.
            across=round(min(1.2 * columns, columns + 0.9), 2),
        )

    def show_table(
        self,
        name: str,
        table: pd.DataFrame,
        caption: str = "",
        *,
        raw: str = "",
        digits: int = 3,
        sortable: bool = False,
    ) -> html.Html:
        """Show a table, with links to it as CSV and to the study's table ``raw`` that it sums up.

        Its rows are named by its index if that has a name, and otherwise by its first column.
        """
        levels = [level for level in table.index.names if level]
        flat = table.reset_index(drop=not levels)
        sources = [links.offered("downloads", f"{name}.csv", to_csv(flat.map(_one_line)), "CSV")]
        if raw:
            sources.append(self.link(f"tables/{self.study}_{raw}.csv", "The rows behind it"))
        if len(levels) > 1:  # One column of names can stay in view on a phone.
            names = [", ".join(map(str, key)) for key in table.index]
            heading = ", ".join([levels[0], *map(str.lower, levels[1:])])
            flat = table.set_axis(pd.Index(names, name=heading)).reset_index()
        shown = html.table(flat, caption, digits, sortable)
        anchor = html.Html('<div id="show-{}">{}{}</div>')
        return anchor.format(name, shown, _SOURCES.format(html.Html(" &middot; ").join(sources)))

    def download(self, name: str, text: str, label: str) -> html.Html:
        """Show a link to some text, which the report holds as ``downloads/<page>_<name>``."""
        return _SOURCES.format(links.offered("downloads", name, text, label))

    def link(self, path: str, label: str) -> html.Html:
        """Return a link to one of the report's files."""
        return links.stored(self._report, path, label)

    def _effect(self, claim: str, rival: str | None) -> Row:
        effects = [e for row in self.claims if row["id"] == claim for e in row["effects"]]
        found = [e for e in effects if (e["rival"] == rival if rival else e["deciding"])]
        return max(found, key=lambda effect: effect["shown"], default={})

    def estimate(self, claim: str, rival: str | None = None) -> Estimate:
        """Return a claim's effect against one rival, by default the least favourable one."""
        row = self._effect(claim, rival)
        return estimate_of(row) if row else estimate([])

    def says(self, claim: str, rival: str | None = None) -> str:
        """Return the same effect as a sentence, which is empty if nothing was measured."""
        return self._effect(claim, rival).get("sentence", "")

    def _rows(self, name: str) -> list[Row]:
        """Return a table that may be missing as rows, with "" in its empty cells."""
        table = self.table(name) if self.has(name) else pd.DataFrame()
        rows = table.astype(object).to_dict("records")
        return [
            {key: "" if pd.isna(value) else value for key, value in row.items()} for row in rows
        ]

    @cached_property
    def claims(self) -> list[Row]:
        """Return the claims and findings, each with its overall effects and its other rules."""
        effects = [row for row in self._rows("claim_effects") if row["case"] == ""]
        others = {"effects": effects, "rules": self._rows("claim_rules")}
        wording = self.record.get("wording", {})
        return [
            claim
            | dict.fromkeys(CLAIM_WORDING, "")
            | wording.get(claim["id"], {})
            | {key: [r for r in rows if r["id"] == claim["id"]] for key, rows in others.items()}
            for claim in self._rows("claims")
        ]

    def summary(self) -> html.Html:
        """Show what we found, in a few sentences and a bar of the verdicts."""
        published, _ = by_source(self.claims)
        return html.render("summary.html", outcome=outcome(published), meanings=MEANINGS)

    def verdicts(self) -> html.Html:
        """Show the paper's claims and our findings, each with its forest plot."""
        claims = self.claims
        published, ours = by_source(claims)
        tables = {"claims": "the verdicts", "claim_effects": "the effect in every case"}
        return html.render(
            "verdicts.html",
            published=forest(published),
            ours=forest(ours),
            changed=[c for c in claims if any(rule["kind"] == "earlier" for rule in c["rules"])],
            files=[
                self.link(f"tables/{self.study}_{name}.csv", label)
                for name, label in tables.items()
                if self.has(name)
            ],
            confidence=CONFIDENCE,
        )

    def reductions(self, names: Mapping[str, str] | None = None) -> html.Html:
        """Show each setting that differs from the paper preset, under its words in ``names``."""
        table = reductions(self.record, names or {})
        if table.empty:
            return html.paragraph("This run has all the settings of the paper preset.")
        shown = self.show_table("settings", table, "Where this run differs from the paper preset")
        settings = self.link(f"provenance/{self.study}.json", "All settings (JSON)")
        return shown + _SOURCES.format(settings)


def _one_line(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    lines = cell.split("\n")
    headline, *details = (
        line.striptags() if isinstance(line, html.Html) else line for line in lines
    )
    return f"{headline} ({'; '.join(details)})" if details else headline
