"""Which of the designs that a coarse version was called at deserve a true evaluation."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr

from sbo.problem import History

from ..amr.merit import log_unit_improvement
from .version import Forecast, Version

LAST_DOUBT = 0.1  # a factor on the deviation for the last evaluation, from which nothing is left to learn


def permitted(history: History, codes: np.ndarray) -> np.ndarray:
    """Which designs are new and allowed. Earlier calls and given samples may break today's constraints."""
    kept = history.unseen(codes)
    kept[kept] = history.problem.allows(codes[kept])
    return kept


def pilot(version: Version, opening: np.ndarray, count: int) -> list[int]:
    """Calls whose true values test the version: its best, and some of high, low and middling value.

    Those come from the `opening` of a search without it, so that they are not lost if it fails the test.
    """
    calls, ranked = version.calls, version.coarse.ranked[~version.failed[version.coarse.ranked]]
    ranked = ranked[permitted(version.true.history, calls.codes[ranked])]
    shared = ranked[np.isin(ranked, [row for row in map(calls.row, opening) if row is not None])]
    pool = shared if len(shared) >= 3 else ranked[1:]
    spread = [pool[-1], pool[0], pool[len(pool) // 2], *pool] if len(pool) else []
    return [int(row) for row in dict.fromkeys([*ranked[:1], *spread, *ranked])][:count]


def promising(version: Version, forecast: Forecast, count: int, last: bool) -> list[int]:
    """Up to `count` calls, by their expected improvement times the chance that they are feasible."""
    true, codes = version.true, version.calls.codes
    rows = np.flatnonzero(forecast.usable & true.history.unseen(codes))
    if not len(rows):
        return []
    raw, tiny = version.coarse.inputs("raw")[rows], 1e-14 * np.abs(forecast.mean[rows]).max(axis=0) + 1e-300
    mean, deviation = forecast.mean[rows], forecast.deviation[rows] + tiny
    chance = log_ndtr(np.clip(-mean[:, 1:] / deviation[:, 1:], -1e6, 1e6)).sum(axis=1)
    best = true.ranked[0]
    incumbent = true.values[best] if true.feasible[best] else max(mean[:, 0].max(), np.nanmax(true.values))
    to_sample, scores = cdist(raw, true.inputs("raw")).min(axis=1) + 1e-300, forecast.scores
    pending = [row for row in map(version.calls.row, true.history.running) if row is not None]
    picked: list[int] = []
    waiting = np.ones(len(rows), dtype=bool)
    while len(picked) < count and waiting.any():
        # Designs that are running or picked will soon be known, and the doubt about their neighbours less.
        to_pending = cdist(raw, version.coarse.inputs("raw")[pending + picked]).min(axis=1, initial=np.inf)
        doubt = deviation[:, 0] * np.minimum(to_pending / to_sample, LAST_DOUBT if last and not picked else 1)
        doubt += tiny[0]
        lead = (scores[pending + picked].min(initial=incumbent) - mean[:, 0]) / doubt
        merit = np.log(doubt) + log_unit_improvement(lead) + chance
        chosen = np.flatnonzero(waiting)[merit[waiting].argmax()]
        waiting[chosen] = False
        if permitted(true.history, codes[rows[[chosen]]])[0]:
            picked.append(int(rows[chosen]))
    return picked
