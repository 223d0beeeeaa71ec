"""A result for people: rounded values, a table for notebooks, and a plot."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..problem.penalties import penalized
from ..problem.variables import Choice
from ..storage.record import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NO_EFFECT = "no effect"  # in place of a conditional variable's value
ALL_DIGITS = 15  # with which to show a rounded value
_DIGITS, _FEWEST_DIGITS = 6, 3
_DUST = 1e-12  # of a variable's range: what arithmetic leaves of a zero
_ON_BOUND = 1e-4  # of a continuous variable's range
_MOST_ROWS = 20


def rounded(variable: Mapping[str, Any], value: Any) -> Any:
    """To six digits: more in a narrow range far from zero, and fewer near zero in a wide one.

    `variable` is as the journal describes it.
    """
    if not isinstance(value, float):
        return value
    digits, width = _DIGITS, variable.get("high", 0) - variable.get("low", 0)
    if width and not variable.get("log"):
        if abs(value) <= _DUST * width:
            return 0.0
        decades = math.floor(math.log10(abs(value))) - math.floor(math.log10(width))
        digits = max(_DIGITS + decades + (decades < 0), _FEWEST_DIGITS)
    return float(f"{value:.{digits}g}")


def rounded_design(run: Run, design: Mapping[str, Any]) -> dict[str, Any]:
    variables = {each["name"]: each for each in run.header["variables"]}
    values = {name: rounded(variables.get(name, {}), value) for name, value in design.items()}
    if design and (space := run.space):
        values |= {space.names[j]: NO_EFFECT for j in np.flatnonzero(~space.active(space.codes(design)))}
    return values


def design_texts(run: Run, design: Mapping[str, Any]) -> dict[str, str]:
    values = rounded_design(run, design)
    return {name: f"{v:.{ALL_DIGITS}g}" if isinstance(v, float) else str(v) for name, v in values.items()}


def bounds_reached(run: Run, design: Mapping[str, Any]) -> dict[str, str]:
    """The variables that lie on their "lower" or "upper" bound. With steps, that is the first or the last."""
    if not design or (space := run.space) is None:
        return {}
    codes, found = space.codes(design), {}
    for j in np.flatnonzero(space.active(codes)):
        variable, numbers = space.variables[j], [space.low[j], space.high[j], codes[j]]
        if isinstance(variable, Choice) or variable.levels in (1, 2):  # every value is then on a bound
            continue
        low, high, value = np.log(numbers) if variable.log else numbers
        if min(value - low, high - value) <= (0 if variable.levels else _ON_BOUND * (high - low)):
            found[variable.name] = "lower" if value - low < high - value else "upper"
    return found


def _table(rows: Sequence[tuple[str, str]]) -> str:
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    lines = (
        f"<tr>{cell('th', html.escape(name))}{cell('td', html.escape(text))}</tr>" for name, text in rows
    )
    return f"<table>{''.join(lines)}</table>"


def notebook_html(run: Run, fields: Mapping[str, Any]) -> str:
    """`fields` are those of result.json."""
    if not fields["feasible"]:
        rows = [("Result", "no feasible design")]
    elif "front_size" in fields:
        size = f"{fields['front_size']:,} design{'s' * (fields['front_size'] != 1)}"
        rows = [("Front", f"{size}, in .front, of which this is the compromise")]
        rows += [(name, f"{value:.6g}") for name, value in fields["compromise"].items()]
    else:
        error = f" ± {fields['objective_std']:.2g}" if "objective_std" in fields else ""
        rows = [(f"Best {fields['objective_name']}", f"{fields['objective']:.6g}{error}")]
    texts, reached = list(design_texts(run, fields["design"]).items()), bounds_reached(run, fields["design"])
    for name, text in texts[:_MOST_ROWS]:
        rows.append((name, f"{text}, on its {reached[name]} bound" if name in reached else text))
    if len(texts) > _MOST_ROWS:
        rows.append(("…", f"and {len(texts) - _MOST_ROWS:,} more variables, in .design"))
    failed = f" ({fields['failures']:,} failed)" if fields["failures"] else ""
    rows.append(("Evaluations", f"{fields['evaluations']:,}{failed} by {fields['method']}"))
    rows += [("Stopped", fields["stopped"])] if fields["stopped"] else []
    return _table(rows + ([("Folder", str(run.folder))] if run.folder else []))


def plot_convergence(run: Run, axes: "Axes") -> None:
    values = np.array([each.value if each.feasible else None for each in run.evaluations], dtype=float)
    bests, penalties = run.best_so_far(), penalized(run.sign * values)
    bests[np.isin(bests, values[penalties])], values[penalties] = np.nan, np.nan
    numbers = np.cumsum([not each.given for each in run.evaluations])  # the user's own samples stand at zero
    axes.plot(numbers, values, ".", color="0.6", label="Feasible evaluations")
    axes.step(numbers, bests, where="post", label="Best by estimate" if run.estimate else "Best so far")
    axes.locator_params("x", integer=True)
    if len(known := values[np.isfinite(values)]):
        best, usual = np.quantile(run.sign * known, [0, 0.8])
        if run.sign > 0 and np.nanmin(bests) > 0 and usual > 100 * best > 0:
            axes.set_yscale("log")
        elif np.ptp(known) > 10 * (span := usual - best) > 0:  # a few bad values would flatten the rest
            axes.set_ylim(*np.sort(run.sign * np.array([best - span / 10, usual + span])))
    axes.set_xlabel("Evaluation")
    axes.set_ylabel(run.header["objective"], parse_math=False)
    axes.legend()


def plot_front(run: Run, axes: "Axes") -> None:
    names = run.objectives.names
    everything, front = (
        np.reshape([each.values for each in group if each.feasible], (-1, len(names)))
        for group in (run.evaluations, run.front)
    )
    colours: dict[str, Any] = {"c": front[:, 2]} if len(names) > 2 else {}
    dots = axes.scatter(front[:, 0], front[:, 1], zorder=3, label="Front", **colours)
    axes.margins(0.15)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # a far design would squeeze the front
    axes.plot(everything[:, 0], everything[:, 1], ".", color="0.6", label="Other feasible designs")
    if colours:
        axes.figure.colorbar(dots, ax=axes).set_label(names[2], parse_math=False)
    axes.set_xlabel(names[0], parse_math=False)
    axes.set_ylabel(names[1], parse_math=False)
    axes.legend()
