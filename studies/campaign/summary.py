"""A campaign's figures: medians and spreads over seeds, at the end and along the way."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbo.storage.files import write_csv
from sbo.storage.record import read_run

from ..schema.economics import judged_prices, price_notice
from ..study.earlier import header_in
from .fronts import fronts_by_study, shared_reference
from .ledger import Campaign, Member

CURVE_POINTS = 500
_FIGURES = ("objective", "median", "q1", "q3", "iqr", "best", "worst", "evaluations", "seconds")
_RUN_COLUMNS = ("study", "setting", "seed", "status", "objective", "evaluations", "seconds", "error", "path")


def _groups(campaign: Campaign) -> dict[tuple[str, str], list[Member]]:
    groups: dict[tuple[str, str], list[Member]] = {}
    for member in campaign.members:
        groups.setdefault((member.study, member.setting), []).append(member)
    return groups


def _finished(members: list[Member]) -> list[Member]:
    return [member for member in members if member.status == "finished"]


def summarize(campaign: Campaign) -> list[dict[str, Any]]:
    """One row for each study and setting. Figures cover the runs that finished, and may be None."""
    rows = []
    for (study, setting), members in _groups(campaign).items():
        done = _finished(members)
        row: dict[str, Any] = {"study": study, "setting": setting, "runs": len(members)}
        row |= {"finished": len(done), **dict.fromkeys(_FIGURES)}
        if done:
            table = np.array([(each.objective, each.evaluations, each.seconds) for each in done], dtype=float)
            low, q1, median, q3, high = np.quantile(table[:, 0], [0, 0.25, 0.5, 0.75, 1]).tolist()
            row |= {"objective": done[0].objective_name, "median": median, "q1": q1, "q3": q3, "iqr": q3 - q1}
            row["best"], row["worst"] = (high, low) if done[0].maximize else (low, high)
            row["evaluations"], row["seconds"] = np.median(table[:, 1:], axis=0).tolist()
        rows.append(row)
    return rows


def _identities(campaign: Campaign) -> dict[tuple[str, str], dict[str, Any]]:
    """What the runs record of each study and setting, where one has finished."""
    firsts = {key: done[0] for key, members in _groups(campaign).items() if (done := _finished(members))}
    headers = {key: header_in(campaign.folder / member.path) for key, member in firsts.items()}
    return {key: header["study"] for key, header in headers.items() if header}


def price_notices(campaign: Campaign) -> list[str]:
    """A line for each study with money at the papers' prices. It names the settings, unless all have it."""
    identities, settings = _identities(campaign), dict[tuple[str, str], list[str]]()
    for (study, setting), identity in identities.items():
        for line in price_notice(identity):
            settings.setdefault((study, line), []).append(setting)
    counts = Counter(study for study, _ in identities)
    return [
        f"{study}{'' if len(some) == counts[study] else ' / ' + ', '.join(some)}: {line}"
        for (study, line), some in settings.items()
    ]


@dataclass(frozen=True)
class Curve:
    """Quartiles over seeds of the best value so far. They are NaN until every seed has a feasible design."""

    study: str
    setting: str
    objective: str
    maximize: bool
    evaluations: np.ndarray
    q1: np.ndarray
    median: np.ndarray
    q3: np.ndarray


def curves(campaign: Campaign) -> list[Curve]:
    found = []
    references = {
        key: shared_reference([front for _, front in group])
        for key, group in fronts_by_study(campaign).items()
    }
    for (study, setting), members in _groups(campaign).items():
        if not (done := _finished(members)):
            continue
        objective = done[0].objective_name or ""
        runs = (read_run(campaign.folder / each.path) for each in done)
        point = references.get((study, objective))
        bests = [
            run.pareto.trace(run.evaluations, point) if run.pareto else run.best_so_far() for run in runs
        ]
        longest = max(map(len, bests))
        counts = np.unique(np.geomspace(1, longest, CURVE_POINTS).round().astype(int))
        # A run that ended early keeps its last value.
        table = np.array([best[np.minimum(counts, len(best)) - 1] for best in bests])
        quartiles = np.quantile(table, [0.25, 0.5, 0.75], axis=0)
        found.append(Curve(study, setting, objective, done[0].maximize, counts, *quartiles))
    return found


def write_tables(campaign: Campaign) -> None:
    rows = summarize(campaign)
    columns, identities = {key: [row[key] for row in rows] for key in rows[0]}, _identities(campaign)
    prices = [judged_prices(identities.get(key, {})) for key in _groups(campaign)]
    write_csv(campaign.folder / "summary.csv", columns | ({"prices": prices} if any(prices) else {}))
    runs = {key: [getattr(member, key) for member in campaign.members] for key in _RUN_COLUMNS}
    write_csv(campaign.folder / "runs.csv", runs)
