"""The rest of the online NMF page: recognition, annotation, streams and the extensions."""

import pandas as pd

from partwise.report import html
from partwise.report.figures.online_nmf import BANDS, COSTS, RIVALS, draw_methods, with_case
from partwise.report.numbers import number, span
from partwise.report.plots import Finding, add_legend, draw_lines, log_scale, panels
from partwise.report.style import GREY, look


def recognition(table: pd.DataFrame) -> Finding:
    """Show accuracy against rank, by the paper's projection and by nonnegative codes."""
    groups = table.groupby(["dataset", "per_person"], sort=False)
    views = {"accuracy": "projection", "accuracy_of_codes": "nonnegative codes"}
    figure, axes = panels(2 * len(groups), 2, height=3.6, sharey="row")
    remaining = iter(axes)
    for (dataset, size), rows in groups:
        for (value, how), panel in zip(views.items(), remaining, strict=False):
            draw_methods(panel, rows, "rank", value)
            title = f"{dataset}, {size} images a person: {how}"
            panel.set(title=title, xlabel="Rank", ylabel="Accuracy")
    add_legend(figure, columns=4)
    cases = ["dataset", "per_person", "rank"]
    means = table[table["has_rivals"]].pivot_table("accuracy", cases, "method")
    ours = means[["OR-NMF", "OR-NMF (M carried)"]].max(axis=1)
    wins = (ours > means[RIVALS].max(axis=1)).sum() or "none"
    title = (
        "Under the better reading of M, OR-NMF's mean accuracy is above that of all four rivals in "
        f"{wins} of the {len(means)} cases, and above that of raw "
        f"pixels in {(ours > means['Raw pixels']).sum() or 'none'}."
    )
    return Finding(title, figure, f"The title is about the projection. {BANDS}", "Figure 11")


def annotation(table: pd.DataFrame) -> Finding:
    """Show the three annotation scores against rank."""
    is_common = table["method"] == "Common keywords"
    figure, axes = panels(3, 3, height=3.8)
    for panel, value in zip(axes, ("accuracy", "recall", "normalised_score"), strict=True):
        draw_methods(panel, table[~is_common], "rank", value)
        draw_methods(panel, table[is_common], "rank", value, color=GREY, ls="--", marker="")
        panel.set(xlabel="Rank", ylabel=value.replace("_", " ").capitalize())
    add_legend(figure, columns=4)
    rank = table["rank"].max()
    means = table[table["rank"] == rank].groupby("method")["normalised_score"].mean()
    title = (
        f"At rank {rank}, OR-NMF has a normalised score of {number(means['OR-NMF'])}, and its "
        f"rivals {span(means[RIVALS])}. Raw features score {number(means['Raw features'])}, and "
        f"always giving the most common keywords {number(means['Common keywords'])}."
    )
    return Finding(title, figure, f"Higher is better. {BANDS}", "Figure 12")


def conditioning(table: pd.DataFrame) -> html.Html:
    """List each method's score beside its condition number, and with orthonormal components."""
    rows = table.dropna(subset="orthonormal_score")
    columns = {
        "Median condition number": ("condition_number", "median"),
        "Mean score": ("normalised_score", "mean"),
        "With orthonormal components": ("orthonormal_score", "mean"),
    }
    shown = rows.groupby("method").agg(**columns).sort_values("Mean score", ascending=False)
    caption = f"Normalised scores at rank {rows['rank'].iloc[0]}"
    return html.table(shown.reset_index(names="Method"), caption, csv="online_nmf_annotation")


def examples(table: pd.DataFrame) -> html.Html:
    """List the keywords of a few test images."""
    names = {"row": "Image", "predicted": "Keywords given", "right": "Of those, right"}
    shown = table[list(names)].astype({"row": str}).rename(columns=names)
    caption = (
        "As in the paper's Table III, but for test images drawn at random: OR-NMF's keywords at "
        f"rank {table['rank'].iloc[0]}"
    )
    return html.table(shown, caption, csv="online_nmf_examples")


def buffers(table: pd.DataFrame) -> Finding:
    """Show the final cost against the length of the buffer."""
    groups = with_case(table).groupby("case", sort=False)
    figure, axes = panels(len(groups), 3)
    best = []
    for panel, (case, rows) in zip(axes, groups, strict=True):
        finite = rows.dropna(subset="buffer_size").assign(method="MOR-NMF")
        unlimited = rows.loc[rows["buffer_size"].isna(), "solved_cost"].median()
        draw_lines(panel, finite, "buffer_size", "solved_cost", "method")
        panel.axhline(unlimited, color=look("OR-NMF")["color"], label="OR-NMF, which keeps all")
        log_scale(panel, "x")
        panel.set(title=case, xlabel="Samples in the buffer", ylabel=COSTS["solved_cost"])
        costs = finite.groupby("buffer_size")["solved_cost"].median()
        name, ratio = rows["dataset"].iloc[0], number(costs.min() / unlimited)
        best.append(f"{costs.idxmin():.0f} on {name} ({ratio} times OR-NMF's cost)")
    add_legend(figure)
    return Finding(f"The best length of those tried is {html.listing(best)}.", figure, BANDS)


def extensions(table: pd.DataFrame) -> Finding:
    """Show each extension acting on the quantity that it is meant for."""
    effects = {
        "code_l1": ("l1 on the codes", "zero_codes", "share of zeros in the codes"),
        "code_l2": ("l2 on the codes", "code_norm", "length of a code"),
        "basis_l2": ("l2 on the basis", "basis_sparsity", "sparsity of the components"),
        "bounds": ("A box up to 1", "smallest_entry", "smallest entry of the basis"),
    }
    figure, axes = panels(len(effects), height=2.5)
    changes = []
    for panel, (option, (title, value, meaning)) in zip(axes, effects.items(), strict=False):
        rows = table[table["option"] == option].assign(method="OR-NMF")
        draw_lines(panel, rows, "weight", value, "method")
        xlabel = "Lower bound" if option == "bounds" else "Weight of the penalty"
        panel.set(title=title, xlabel=xlabel, ylabel=meaning.capitalize())
        first, *_, last = rows.groupby("weight")[value].median()
        changes.append(f"the {meaning} from {number(first, 2)} to {number(last, 2)}")
    title = f"In OR-NMF, the penalties move {changes[0]}, {changes[1]}, and {changes[2]}."
    return Finding(title, figure, f"{with_case(table)['case'].iloc[0]}. {BANDS}")


def quiet_sources(table: pd.DataFrame) -> Finding:
    """Show how well each method fits synthetic sources of different levels."""
    figure, [panel] = panels(1)
    is_squared = table["method"] == "OR-NMF"
    squared = table[is_squared].assign(method="OR-NMF (squared error)")
    draw_lines(panel, squared, "level", "divergence", "method", color=GREY, marker="o", ls="--")
    draw_lines(panel, table[~is_squared], "level", "divergence", "method")
    log_scale(panel, "x")
    log_scale(panel, "y")
    panel.set(xlabel="Level of the source (synthetic)", ylabel="Divergence per entry")
    add_legend(figure)
    quietest = table.pivot_table("divergence", "level", "method", aggfunc="median").iloc[0]
    listed = html.listing(f"{number(value, 2)} for {method}" for method, value in quietest.items())
    title = f"On the quietest synthetic source, the divergence is {listed}."
    return Finding(title, figure, f"Lower is better, and flat is what the loss is for. {BANDS}")


def streaming(table: pd.DataFrame, mapped: pd.DataFrame) -> html.Html:
    """List time per sample and peak memory on a short and a long stream, and on a memory map."""
    names = {"method": "Method", "samples": "Samples", "microseconds": "Microseconds a sample"}
    names |= {"peak_mib": "Peak MiB", "file_mib": "File MiB"}
    medians = table.groupby(["method", "samples"])[["microseconds", "peak_mib"]].median()
    caption = f"Streams from {with_case(table)['case'].iloc[0]}: medians of the repeats"
    streams = html.table(
        medians.reset_index().rename(columns=names), caption, csv="online_nmf_streaming"
    )
    caption = "What the default solver allocates to fit a file that is mapped into memory"
    return streams + html.table(mapped.rename(columns=names), caption, csv="online_nmf_memory_map")
