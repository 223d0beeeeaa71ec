"""The top of a run's page: the answer, and the baseline that it beats."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sbo.problem import Evaluation
from sbo.run.display import ALL_DIGITS, NO_EFFECT, bounds_reached, rounded, rounded_design
from sbo.storage.record import Run

from .page import Block, Card, Cell, Table
from .progress import Trace
from .wording import Measure, counted, duration, number, percent, shown, variable_traits

_MOST_LISTED = 24
ENDINGS = {
    "budget": "until the budget was spent",
    "target": "until the target was met",
    "patience": "until it stalled",
    "time": "until the time limit",
    "callback": "until a callback stopped it",
    "converged": "until the search ended",
    "paused": "so far",
    None: "so far",
}


class Baseline(NamedTuple):
    name: str
    value: float


def find_baseline(trace: Trace, result: Mapping[str, Any]) -> Baseline | None:
    """A farm's plain layout. Any other run is set against what it knew before it began to search."""
    if plain := result.get("baseline"):
        return Baseline(plain["name"], plain["objective"])
    # Under noise, the best of the first samples is a lucky draw.
    if trace.run.estimate or not (true := trace.feasible & ~trace.penalized).any():
        return None
    first = int(true.argmax())
    if trace.given[first] and not trace.counts[first]:
        name, first = "best sample given", int(np.flatnonzero(trace.counts == 0)[-1])
    elif trace.refined.any() and first < (searching := int(trace.refined.argmax())):
        name, first = "best initial sample", searching - 1
    else:
        name = "first feasible design"
    return Baseline(name, float(trace.best[first]) / trace.measure.factor)


def _gain(run: Run, measure: Measure, value: float, baseline: Baseline) -> tuple[Card, str]:
    gain = run.sign * (baseline.value - value)
    if not gain:
        return Card("Gain", "0", "", "equal to the baseline"), "the same as"
    # A share means little across zero, and a share of a percentage misleads.
    relative = baseline.value * value > 0 and measure.unit != "%"
    measure = measure._replace(unit="points") if measure.unit == "%" else measure
    size = percent(abs(gain / baseline.value)) if relative else measure(abs(gain), 4)
    side = "above" if value > baseline.value else "below"
    figure, _, unit = size.replace("\N{NO-BREAK SPACE}", " ").partition(" ")
    note = f"{measure(abs(gain), 3)} {side} the baseline" if relative else f"{side} the baseline"
    return Card("Gain", f"{'+' if gain > 0 else '-'}{figure}", unit, note), f"{size} {side}"


def effort_card(trace: Trace, result: Mapping[str, Any]) -> Card:
    failed = int((np.isnan(trace.values) & ~trace.given).sum())
    effort = f"{duration(trace.run.elapsed)}{f', {failed:,} failed' if failed else ''}"
    effort += f", workers {result['busy_share']:.0%} busy" if "busy_share" in result else ""
    return Card("True evaluations", f"{trace.run.spent:,}", "", effort)


def headline(trace: Trace, result: Mapping[str, Any], baseline: Baseline | None) -> tuple[str, list[Card]]:
    """The opening sentence, and the main figures."""
    run, measure, farm = trace.run, trace.measure, "wake_loss" in result
    spent = effort_card(trace, result)
    if run.best is None or run.best_value is None:
        return f"No feasible design was found in {counted(run.spent, 'evaluation')}.", [spent]
    value = run.best_value
    fleet = f"{counted(result['turbines'], 'turbine')}, {number(result['rated_mw'], 5)} MW" if farm else ""
    found = f"at evaluation {trace.counts[trace.evaluations.index(run.best)]:,}"
    found = "one of your own" if run.best.given else found
    cards = [Card(measure.label, measure.figure(value), measure.unit, fleet or f"the best, {found}")]
    lead = f"The best {'layout' if farm else 'design'} reaches {measure(value)}"
    if farm and run.header["objective"] == "aep_gwh":
        lead = f"The best layout of {counted(result['turbines'], 'turbine')} yields {measure(value)} a year"
    elif measure.unit:
        lead = f"The best layout's {measure.label.lower()} is {measure(value)}"
    if estimate := run.estimate:
        error, noise = measure(estimate["std"], 2), measure.figure(estimate["noise"], 2)
        figure = measure.figure(value, 4)
        cards = [Card(measure.label, figure, measure.unit, f"estimated, with a standard error of {error}")]
        cards.append(Card("Noise", noise, measure.unit, "the standard deviation of one evaluation"))
        lead = f"The best design by estimate reaches {measure(value, 4)}, with a standard error of {error}"
    if baseline:
        gain, phrase = _gain(run, measure, value, baseline)
        cards += [Card("Baseline", measure.figure(baseline.value), measure.unit, baseline.name), gain]
        lead += f", {phrase} the {baseline.name} ({measure(baseline.value)})"
    if farm:
        if "net_aep_gwh" in result:
            p90 = result.get("p90_gwh")
            note = "after all losses" if p90 is None else f"P90 {number(p90, 5, pad=True)} GWh"
            cards.append(Card("Net energy", number(result["net_aep_gwh"], 5, pad=True), "GWh", note))
        elif run.header["objective"] != "aep_gwh":
            cards.append(Card("Annual energy", number(result["aep_gwh"], 5, pad=True), "GWh"))
        factor = f"capacity factor {percent(result['capacity_factor'])}"
        cards.append(Card("Wake loss", f"{100 * result['wake_loss']:z.2f}", "%", factor))
    ending = ENDINGS[run.stopped]
    method = run.settings["method"]
    if first := result.get("unpolished"):
        lead += f". The method {first['method']} reached {measure(first['objective'])}"
        lead += f" in {counted(first['evaluations'], 'true evaluation')}, and its layout was then polished"
    manner = " asynchronously" if run.settings.get("asynchronous") else ""
    if calls := len(run.cheaper.by_index):
        manner = f" and {counted(calls, 'cheaper call')}{manner}"
    lead += f". The method {method} made {counted(run.spent, 'true evaluation')}{manner}, {ending}."
    if level := run.notes.get("looks_noisy"):
        lead += f" The values look noisy, by about {measure(level, 2)}, so the best is probably a lucky draw."
        lead += " Resume with noisy set to get the best by estimate."
    return lead, [*cards, spent]


def _range_cell(variable: Mapping[str, Any], value: Any) -> str | Cell:
    if "options" in variable:
        return ", ".join(map(shown, variable["options"]))[:200] + variable_traits(variable)
    if "low" not in variable:
        return ""
    if variable["low"] == variable["high"]:
        return "fixed"
    text = " to ".join(shown(rounded(variable, variable[end]), ALL_DIGITS) for end in ("low", "high"))
    text += ", log" * bool(variable.get("log")) + variable_traits(variable)
    if value == NO_EFFECT:
        return text
    scale: Any = np.log if variable.get("log") else float
    low, high, at = scale(variable["low"]), scale(variable["high"]), scale(value)
    return Cell(text, float(np.clip((at - low) / (high - low), 0, 1)))


def design_blocks(run: Run, farm: bool, picked: Evaluation | None = None) -> list[Block]:
    """The variables of the best or the picked design, and whatever else the simulator told of it."""
    if (best := picked or run.best) is None:
        return []
    design, blocks = run.design(best), list[Block]()
    variables = {variable["name"]: variable for variable in run.header["variables"]}
    if farm and (len(design) > _MOST_LISTED or not variables or "x1" in design):
        return []  # these are the positions, which the map shows
    values = rounded_design(run, design)
    texts = {name: shown(value, ALL_DIGITS) for name, value in values.items()}
    for name, side in ({} if picked else bounds_reached(run, design)).items():
        texts[name] += f", on its {side} bound"
    rows = [(name, texts[name], _range_cell(variables.get(name, {}), values[name])) for name in design]
    long = len(rows) > _MOST_LISTED
    title = "Design" if picked else "Best design"
    blocks.append(Table(title, ["Variable", "Value", "Range"], rows, "lrr", wide=long, folded=long))
    if equalities := run.header["about"].get("equalities"):
        caption = "Every design was moved on to these before it was evaluated."
        blocks.append(Table("Equalities", ["Constraint", "Read as"], equalities, "ll", caption))
    if margins := best.constraints:
        limits = [[name, number(-margin)] for name, margin in margins.items()]
        caption = "The room left under each constraint that the simulator computes."
        blocks.append(Table("Constraint margins", ["Constraint", "Margin"], limits, caption=caption))
    if best.outputs and not farm:
        outputs = [[name, shown(value)] for name, value in list(best.outputs.items())[:100]]
        blocks.append(Table("Other outputs", ["Output", "Value"], outputs))
    return blocks
