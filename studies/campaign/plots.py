"""Convergence plots: one picture a study, with a line and a band for each setting."""

import warnings
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .ledger import Campaign, unique_name
from .summary import Curve, curves


def _zoom(axes: Any, lines: list[Curve]) -> None:
    """The first few evaluations are often so bad that they would flatten the rest."""
    late = [np.r_[c.q1, c.q3][np.tile(c.evaluations >= 0.1 * c.evaluations[-1], 2)] for c in lines]
    low, high = np.nanmin(np.concatenate(late)), np.nanmax(np.concatenate(late))
    if low > 0 and high > 100 * low:
        axes.set_yscale("log")
        return
    axes.ticklabel_format(axis="y", useOffset=False)
    if high > low:
        axes.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))


def _draw(axes: Any, lines: list[Curve]) -> None:
    handles = []
    for number, curve in enumerate(lines):
        style = {"color": f"C{number % 10}", "linestyle": ("-", "--", ":")[number // 10 % 3]}
        axes.fill_between(
            curve.evaluations, curve.q1, curve.q3, step="post", alpha=0.18, lw=0, color=style["color"]
        )
        handles += axes.step(
            curve.evaluations, curve.median, where="post", marker="o", markevery=[-1], **style
        )
    # Names are set afterwards, since the legend would skip one that starts with an underscore.
    legend = axes.legend(handles, ["setting"] * len(handles), frameon=False)
    for text, curve in zip(legend.get_texts(), lines, strict=True):
        text.set(text=curve.setting[:60], parse_math=False)
    lengths = [curve.evaluations[-1] for curve in lines]
    if max(lengths) > 5 * min(lengths):
        axes.set_xscale("log")
    _zoom(axes, lines)
    axes.set_xlabel("True evaluations")
    axes.set_ylabel(f"Best {lines[0].objective} so far", parse_math=False)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def write_plots(campaign: Campaign) -> None:
    studies: dict[str, dict[str, list[Curve]]] = {}
    for curve in curves(campaign):
        studies.setdefault(curve.study, {}).setdefault(curve.objective, []).append(curve)
    for study, panels in studies.items():
        figure = Figure(figsize=(7.5, 4.5 * len(panels)), layout="constrained")
        figure.suptitle(f"{study[:60]}: median and quartiles over seeds", parse_math=False)
        for axes, lines in zip(
            figure.subplots(len(panels), squeeze=False)[:, 0], panels.values(), strict=True
        ):
            _draw(axes, lines)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(campaign.folder / f"convergence-{unique_name(study)}.png", dpi=130)
