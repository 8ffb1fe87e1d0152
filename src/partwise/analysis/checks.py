"""How far to trust a fit: its rank, the stability of its parts, and the samples that fit worst."""

import numpy as np
import pandas as pd
import scipy.sparse as sp
from matplotlib.ticker import MaxNLocator

from partwise.analysis.blocks import by_block
from partwise.analysis.features import sample_names
from partwise.analysis.model import Analysis
from partwise.core.types import Array, Matrix
from partwise.nmf.blocks.observed import has_nan
from partwise.report import html
from partwise.report.plots import add_legend, mark_rows, panels
from partwise.report.style import BLUE, GREY, RED

_STABLE = 0.9
_WORST, _MOST_ROWS = 10, 40


def rank_curve(analysis: Analysis) -> html.Html:
    """Show the held-out loss of each rank, with its standard error."""
    if (search := analysis.search) is None:
        return html.paragraph(
            "The rank was given. Leave out --rank to see how well each rank predicts entries that "
            "its fit has not seen."
        )
    results, chosen = search.cv_results_, search.n_components_
    ranks, scale = results["n_components"], 100 / (results["mean_test_loss"].min() or 1)
    excess, error = scale * results["excess_loss"], scale * results["excess_error"]
    is_plausible = np.isin(ranks, search.plausible_ranks_)
    figure, (axes,) = panels(1, height=2.8)
    axes.errorbar(ranks, excess, error, color=GREY, marker="o", capsize=2)
    axes.plot(ranks[is_plausible], excess[is_plausible], "o", color=BLUE, ms=6, label="Plausible")
    axes.plot(chosen, excess[ranks == chosen], "*", color=RED, ms=13, label="Chosen")
    for line in axes.lines[-2:]:
        line.set_zorder(3)
    # The first ranks may be far worse than the rest, which would then all look alike.
    if excess.max() > 20 * (near := max(error[is_plausible].max(), np.median(excess) / 5)):
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(near)))
        axes.yaxis.set_major_formatter("{x:,.6g}")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Rank: the number of parts", ylabel="Held-out loss above the best (%)")
    add_legend(figure)
    plausible = [str(rank) for rank in search.plausible_ranks_]
    title = f"Of the ranks tried, only {chosen} is plausible."
    if len(plausible) > 1:
        title = f"Ranks {html.listing(plausible)} are plausible, and {chosen} was taken."
    note = (
        "Each entry was hidden from one of five fits, and predicted by it. Bars are one standard "
        "error. A plausible rank is within two of the best, and the chosen one is the least within "
        "one. Prediction rewards any real structure, however slight, so fewer parts may be easier "
        "to read."
    )
    return html.figure(title, figure, note)


def stability(analysis: Analysis) -> html.Html:
    """Show how well each learned part recurs in the fits from other starts."""
    if analysis.fixed == len(analysis.parts):
        return html.paragraph("All parts are known, so there is nothing that a start could change.")
    if not hasattr(analysis.model, "stability_"):
        return html.paragraph("There was one start. Pass --starts 5 to see which parts recur.")
    values = analysis.model.stability_[analysis.fixed :]
    names = analysis.part_names[analysis.fixed :]
    stable = int((values >= _STABLE).sum())
    title = f"{stable} of the {len(values)} learned parts recur from other starts."
    if len(values) == 1:
        title = f"The learned part {'recurs' if stable else 'does not recur'} from other starts."
    shown = np.sort(np.argsort(values, kind="stable")[:_MOST_ROWS])
    figure, (axes,) = panels(1, height=0.5 + 0.19 * len(shown))
    colors = np.where(values[shown] >= _STABLE, BLUE, RED).tolist()
    bars = axes.barh(range(len(shown)), values[shown], 0.6, color=colors)
    axes.bar_label(bars, fmt="%.2f", padding=3, fontsize=8)
    axes.axvline(_STABLE, color=GREY, linestyle="--", linewidth=1, zorder=0.5)
    mark_rows(axes, [names[part] for part in shown])
    axes.set(xlabel="Mean cosine with its partner in the other fits", xlim=(0, 1.06))
    note = (
        f"A part recurs if that cosine is at least {_STABLE}. One that does not is one of several "
        "ways to share out the data, so read little into it. All starts saw the same data, so "
        "this does not say whether a part would recur in new samples."
    )
    if len(shown) < len(values):
        note += f" The {len(shown)} least stable are drawn."
    return html.figure(title, figure, note)


def _compare(data: Matrix, codes: Array, parts: Array) -> Array:
    codes, parts = codes.astype(np.float64, copy=False), parts.astype(np.float64, copy=False)
    fitted = np.vecdot(codes @ (parts @ parts.T), codes)
    if has_nan(data):
        data = sp.csr_array(data, copy=True)
        gaps = np.isnan(data.data)
        rows, columns = np.repeat(np.arange(len(codes)), np.diff(data.indptr)), data.indices
        hidden = np.vecdot(codes[rows[gaps]], parts.T[columns[gaps]])
        fitted -= np.bincount(rows[gaps], hidden**2, len(codes))
        data.data[gaps] = 0
    squares = (data * data).sum(axis=1)
    sizes = np.sqrt(squares * fitted.clip(min=0))
    agreement = np.vecdot(codes, data @ parts.T) / np.where(sizes > 0, sizes, np.inf)
    return np.array([np.where(squares > 0, agreement.clip(0, 1), np.nan), data.sum(axis=1)])


def cosines_and_sums(analysis: Analysis) -> Array:
    """Return each sample's cosine with its fit (NaN for zeros) and its sum, without its gaps."""
    return np.hstack(by_block(analysis.data, _compare, analysis.codes, analysis.parts))


def worst_samples(analysis: Analysis) -> html.Html:
    """List the samples that are least like their fit."""
    data, (values, sums), names = (
        analysis.data,
        cosines_and_sums(analysis),
        sample_names(analysis.data),
    )
    worst = np.argsort(values, kind="stable")[: min(_WORST, int(np.isfinite(values).sum()))]
    table = pd.DataFrame({"Sample": [names[row] for row in worst]})
    if data.labels is not None and data.label_names is not None:
        table["Label"] = data.label_names[data.labels[worst]]
    table["Cosine with its fit"] = values[worst]
    table["Sum"] = sums[worst]
    caption = (
        f"The median sample has a cosine of {np.nanmedian(values):.3f} with its fit, and the "
        f"worst {values[worst[0]]:.3f}."
    )
    note = (
        "A cosine of 1 is a perfect match. A sample with a small sum may fit badly through noise "
        "alone. One with a large sum has something that the parts lack."
    )
    if empty := int(np.isnan(values).sum()):
        note += f" Samples with nothing above zero are not listed: there are {empty:,}."
    return html.table(table, caption) + html.Html('<p class="aside">{}</p>').format(note)
