"""The few lines that a command prints about a layout or a run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sbo.run.result import Result
    from sbo.storage.record import Run

Rows = list[tuple[str, str]]
_MOST_LISTED = 10


def _table(rows: Rows) -> str:
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:<{width}}  {text}" for label, text in rows)


def account_text(account: Mapping[str, Rows]) -> str:
    tables = {
        topic: _table([(label, " ".join(text.split())) for label, text in rows])
        for topic, rows in account.items()
    }
    return "\n\n".join(f"{topic}\n{indent(table, '  ')}" for topic, table in tables.items())


def read_summary(study: Any) -> str:
    """The main lines of `sbo check`, and a blank one."""
    from ..report.account import main_lines

    return _table([(label, " ".join(text.split())) for label, text in main_lines(study)]) + "\n"


def _yield_rows(score: Mapping[str, Any]) -> Rows:
    rows = []
    if "neighbour_loss" in score:
        lost, taken = score["neighbour_loss"], score["loss_to_neighbours"]
        rows.append(
            ("Neighbours", f"take {lost:z.2%} of this farm's energy, and lose {taken:z.2%} of theirs")
        )
    if "blockage_loss" in score:
        rows.append(("Blockage loss", f"{score['blockage_loss']:z.2%}"))
    if "net_aep_gwh" in score:
        losses = ", ".join(f"{' '.join(name.split())} {loss:.2%}" for name, loss in score["losses"].items())
        rows.append(("Net AEP", f"{score['net_aep_gwh']:,.3f} GWh{', after ' * bool(losses)}{losses}"))
    if "p90_gwh" in score:
        levels = ", ".join(f"{score[f'p{percent}_gwh']:,.3f}" for percent in (50, 75, 90))
        rows.append(
            ("P50, P75, P90", f"{levels} GWh, at an uncertainty of {score['uncertainty']['total']:.2%}")
        )
    return rows


def _noise_rows(score: Mapping[str, Any]) -> Rows:
    if "noise_db" not in score:
        return []
    text = f"{score['noise_db']:.2f} dB(A) at the loudest receptor, {score['noise_receptor']}"
    if "noise_margin_db" in score:
        text += (
            f"; the least margin is {score['noise_margin_db']:z.2f} dB, at {score['noise_margin_receptor']}"
        )
    return [("Noise", text)]


def _objective_text(objective: str, value: float) -> str:
    from ..schema.objective import FARM_OBJECTIVES

    return f"{value:.2%}" if objective == "irr" else f"{value:,.2f} {FARM_OBJECTIVES[objective].unit}"


def _cross_check_rows(score: Mapping[str, Any], objective: str) -> Rows:
    rows: Rows = []
    for name, found in score.get("cross_check", {}).items():
        text = "failed"
        if "error" not in found:
            text = f"{found['aep_gwh']:,.3f} GWh, wake loss {found['wake_loss']:.2%}"
            if not objective.startswith("aep"):
                text += f", {objective} {_objective_text(objective, found['objective'])}"
            if found.get("gain") is not None:
                text += f", gain {found['gain']:+z.3%}"
        rows.append(("" if rows else "Cross-check", f"{name}: {text}"))
    return rows


def _farm_rows(score: Mapping[str, Any], objectives: Sequence[str]) -> Rows:
    from ..schema.objective import FARM_OBJECTIVES, MONEY

    fleet = (
        f"{score['turbines']} turbine{'s' * (score['turbines'] != 1)}, {round(score['rated_mw'], 2):,.6g} MW"
    )
    rows = [
        ("AEP", f"{score['aep_gwh']:,.3f} GWh from {fleet}"),
        ("Wake loss", f"{score['wake_loss']:.2%}, at a capacity factor of {score['capacity_factor']:.1%}"),
        *_yield_rows(score),
        ("Land", f"{score['land_km2']:,.2f} km2, {score['land_ha_per_mw']:.1f} ha/MW"),
        *_noise_rows(score),
    ]
    if "cable_km" in score:
        substations = f"{len(score['substations'])} substation{'s' * (len(score['substations']) != 1)}"
        rows.append(
            ("Cables", f"{score['cable_km']:,.2f} km to {substations}, for ${score['cable_cost']:,.0f}")
        )
    money = [
        (FARM_OBJECTIVES[name].label, _objective_text(name, score[name]))
        for name in objectives
        if name in MONEY
    ]
    return [*money, *[("Prices", score["prices"])] * bool(money), *rows]


def layout_summary(score: Mapping[str, Any], objectives: Sequence[str]) -> str:
    broken = [violation["message"] for violation in score["violations"]]
    rows = [
        *_farm_rows(score, objectives),
        *_cross_check_rows(score, objectives[0]),
        ("Legal", "no" if broken else "yes"),
    ]
    rows += [("", message) for message in broken[:_MOST_LISTED]]
    if len(broken) > _MOST_LISTED:
        rows.append(("", f"and {len(broken) - _MOST_LISTED} more, which --json lists"))
    return _table(rows)


def _front_rows(result: Mapping[str, Any]) -> Rows:
    def listed(values: Mapping[str, float]) -> str:
        return ", ".join(f"{name} {value:.6g}" for name, value in values.items())

    return [
        ("Front", f"{result['front_size']:,} design{'s' * (result['front_size'] != 1)}, in front.csv"),
        ("Best of each", listed(result["ideal"])),
        ("Hypervolume", f"{result['hypervolume']:.6g}, up to {listed(result['reference'])}"),
        ("Compromise", listed(result["compromise"])),
    ]


def _cheaper_rows(cheaper: Mapping[str, Mapping[str, Any]]) -> Rows:
    rows: Rows = []
    for name, each in cheaper.items():
        failed = f" ({each['failures']:,} failed)" if each["failures"] else ""
        trust = "untested" if each["trust"] is None else f"trust {each['trust']:.0%}"
        text = f"{each['calls']:,} calls{failed} for {each['spent']:,.4g} of the budget, {trust}"
        rows.append(("" if rows else "Cheaper", f"{' '.join(name.split())}: {text}"))
    return rows


def _design_rows(run: "Run", design: Mapping[str, Any]) -> Rows:
    from sbo.run.display import bounds_reached, design_texts

    if len(design) > _MOST_LISTED:
        return []
    rows = [("Design", ", ".join(f"{name} {text}" for name, text in design_texts(run, design).items()))]
    if reached := bounds_reached(run, design):
        rows.append(("On a bound", ", ".join(f"{name} ({side})" for name, side in reached.items())))
    return rows


def run_summary(answer: "Result") -> str:
    result, folder = answer.fields, answer.folder or Path()
    rows = [("Study", f"{result['name']}, by {result['method']}, seed {result['seed']}")]
    objectives = list(result.get("objectives", [result["objective_name"]]))
    if "wake_loss" in result:
        rows += (_front_rows(result) if "front_size" in result else []) + _farm_rows(result, objectives)
    elif "front_size" in result:
        rows += _front_rows(result)
    elif "objective_std" in result:
        error = f"estimated with a standard error of {result['objective_std']:.2g}"
        rows.append(("Best", f"{result['objective']:.6g}, {error}"))
        rows.append(("Noise", f"a standard deviation of {result['noise_std']:.2g} in one evaluation"))
    else:
        rows.append(("Best", f"{result['objective']:.8g}"))
    if "looks_noisy" in result:
        rows.append(("Noise", f"about {result['looks_noisy']:.2g}, it seems. Set optimizer.noisy"))
    if result.get("gain") is not None:
        plain, name = result["baseline"], result["objective_name"]
        detail = f", {plain['aep_gwh']:,.3f} GWh" if name == "aep_gwh" else f", in {name}"
        detail += ". That layout is better, and baseline.csv has it" * (result["gain"] < 0)
        rows.append(("Gain", f"{result['gain']:+z.3%} over the {plain['name']}{detail}"))
    rows += _cross_check_rows(result, objectives[0])
    if "gap" in result:
        gap = f"{result['gap']:.3%} from the bound of the pairwise model, on {result['cells']} cells"
        rows.append(("Gap", gap))
    rows += _design_rows(answer.run, answer.design)
    failed = f" ({result['failures']} failed)" if result["failures"] else ""
    effort = f"{result['evaluations']:,}{failed} in {result['seconds']:,.1f} s"
    effort += f", with the workers {result['busy_share']:.0%} busy" if "busy_share" in result else ""
    effort += ", until the search stalled" if result["stopped"] == "patience" else ""
    rows.append(("Evaluations", effort))
    rows += _cheaper_rows(result.get("cheaper", {}))
    shown = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    rows.append(("Results", f"{shown}; open report.html there"))
    if result["mlflow_run_id"]:
        rows.append(("MLflow", f"run {result['mlflow_run_id']}; see it with `sbo ui`"))
    return _table(rows)
