"""Moves designs on to the equalities, as clipping moves them into the bounds."""

from collections.abc import Callable, Sequence

import numpy as np

from ..box import Box
from .equality import TOLERANCE, Equality
from .projection import project

MAX_NEWTON, MAX_MOVE = 30, 0.5  # steps towards curved equalities, and the longest as a share of a range
ASIDE, DIFFERENCE = 1e-5, 1e-7  # of a range: where slopes are taken, and over what distance
CURVED_INSET = 1e-3  # of a curved band's width, by which to aim inside it
GRID_BITS = 42  # moved variables are rounded to about 2e-13 of their range


def linearize(
    function: Callable[[np.ndarray], np.ndarray], codes: np.ndarray, lengths: np.ndarray, box: Box
) -> tuple[np.ndarray, np.ndarray]:
    """The (n, outputs, variables) slopes, and the (n, outputs) values at `codes` that they imply.

    They are taken a little to one side, because abs(h) has a kink just where the designs are.
    """
    inward = lengths * np.where(codes - box.low < box.high - codes, 1, -1)
    aside = codes + ASIDE * inward * (1.5 + np.sin(np.arange(codes.shape[1]) ** 2))
    moving = np.flatnonzero(lengths.any(axis=0))
    probes = np.tile(aside, (len(moving) + 1, 1, 1))
    probes[np.arange(len(moving)) + 1, :, moving] += DIFFERENCE * inward[:, moving].T
    values = function(probes.reshape(-1, codes.shape[1])).reshape(len(probes), len(codes), -1)
    steps = (probes[1:] - aside).sum(axis=2, keepdims=True)
    slopes = np.zeros((*values.shape[1:], codes.shape[1]))
    with np.errstate(invalid="ignore", divide="ignore"):
        found = np.nan_to_num((values[1:] - values[0]) / steps, posinf=0, neginf=0)
    slopes[:, :, moving] = found.transpose(1, 2, 0)
    return slopes, values[0] + np.einsum("nmk,nk->nm", slopes, codes - aside)


class Manifold:
    """The designs that meet the equalities. One that cannot be moved there is left to break a constraint.

    `ranges` holds each variable's (lowest, highest) code on the linear ones. Distances are shares of these.
    """

    def __init__(self, box: Box, equalities: Sequence[Equality], ranges: np.ndarray | None = None) -> None:
        self.box = box
        low, high = (box.low, box.high) if ranges is None else ranges
        shares = (high - low) / np.maximum(box.high - box.low, 1e-300)
        self._narrowing = np.where(box.log | box.discrete | (shares < TOLERANCE), 1, shares)
        linear = [each for each in equalities if each.row is not None]
        self._rows = np.array([each.row for each in linear]).reshape(-1, len(low))
        self._aims = np.array([each.aim(0) for each in linear]).reshape(-1, 2).T
        self._sizes = np.array([each.size for each in linear])
        self._exact = np.array([each.exact for each in linear], dtype=bool)
        self._counted = self._rows.any(axis=0) & (box.levels > 1)  # discrete, and in a linear equality
        self._curved = [each for each in equalities if each.row is None]
        self._moved = (self._rows.any(axis=0) | bool(self._curved)) & ~box.discrete

    def _lengths(self, codes: np.ndarray, movable: np.ndarray) -> np.ndarray:
        return self.box.lengths(codes) * self._narrowing * movable

    def _sums(self, codes: np.ndarray) -> np.ndarray:
        return np.einsum("mk,nk->nm", self._rows, codes)

    def nearest(self, codes: np.ndarray) -> np.ndarray:
        if self._counted.any():
            relaxed = self._on_planes(codes, self._moved | self._counted)
            codes = self._on_levels(relaxed)
        if len(self._rows):
            codes = self._on_planes(codes, self._moved)
        return self._on_curves(codes) if self._curved and self._moved.any() else codes

    def _on_planes(self, codes: np.ndarray, movable: np.ndarray) -> np.ndarray:
        box, rows = self.box, np.broadcast_to(self._rows, (len(codes), *self._rows.shape))
        inside = np.clip(codes, box.low, box.high)
        targets = np.clip(self._sums(inside), *self._aims)
        return project(codes, self._lengths(inside, movable), rows, targets, box.low, box.high)

    def _on_levels(self, relaxed: np.ndarray) -> np.ndarray:
        """Round, and then take single steps while they help: first where rounding lost the most."""
        box, own = self.box, np.flatnonzero(self._counted)
        codes, places = box.resting(box.rounded(relaxed)), np.tile(own, 2)
        steps = np.append(box.step[own], -box.step[own])
        working = np.arange(len(codes))
        # The continuous variables will make up what they can.
        terms = self._rows * self._moved * np.array([box.low, box.high])[:, None]
        low = self._aims[0] - terms.max(axis=0).sum(axis=1)
        high = self._aims[1] - terms.min(axis=0).sum(axis=1)

        def misses(sums: np.ndarray) -> np.ndarray:
            return np.linalg.norm((sums - np.clip(sums, low, high)) / self._sizes, axis=-1)

        for _ in range(4 * len(own)):
            at = codes[working]
            sums, moved = self._sums(at * ~self._moved), at[:, places] + steps
            gains = misses(sums)[:, None] - misses(sums[:, None] + (self._rows[:, places] * steps).T)
            legal = (moved > box.low[places] - np.abs(steps) / 2) & (
                moved < box.high[places] + np.abs(steps) / 2
            )
            helps = legal & (gains > 10 * TOLERANCE) & box.conditions.active(at)[:, places]
            strays = np.abs((moved - relaxed[working][:, places]) / steps)
            best = np.where(helps, gains - TOLERANCE * strays, -np.inf).argmax(axis=1)[helps.any(axis=1)]
            if not len(working := working[helps.any(axis=1)]):
                break
            codes[working, places[best]] += steps[best]
        return box.resting(box.rounded(codes))

    def _values(self, codes: np.ndarray) -> np.ndarray:
        return np.column_stack([each.function(codes) for each in self._curved])

    def _on_curves(self, codes: np.ndarray) -> np.ndarray:
        """Newton's method: project on to the tangent planes, and on to the linear equalities with them."""
        box, codes, working = self.box, codes.copy(), np.arange(len(codes))
        low, high = np.array([each.aim(CURVED_INSET) for each in self._curved]).T
        close = [
            0.02 * TOLERANCE * each.size if each.exact else CURVED_INSET / 2 * (each.high - each.low)
            for each in self._curved
        ]
        folded = np.array([each.folded for each in self._curved])
        for _ in range(MAX_NEWTON):
            if not len(working):
                break
            values = self._values(codes[working])
            unmet = (np.abs(values - np.clip(values, low, high)) > close).any(axis=1)
            unmet &= np.isfinite(values).all(axis=1)
            if not len(working := working[unmet]):
                break
            at, values = codes[working], values[unmet]
            lengths = self._lengths(at, self._moved)
            slopes, implied = linearize(self._values, at, lengths, box)
            values = np.where(folded & (implied < 0), -values, values)
            tangent = np.einsum("nmk,nk->nm", slopes, at) + np.clip(values, low, high) - values
            rows = np.hstack([slopes, np.broadcast_to(self._rows, (len(at), *self._rows.shape))])
            targets = np.hstack([tangent, np.clip(self._sums(at), *self._aims)])
            move = project(at, lengths, rows, targets, box.low, box.high) - at
            longest = np.abs(move / np.where(lengths > 0, lengths, 1)).max(axis=1)
            codes[working] = at + move * (MAX_MOVE / np.maximum(longest, MAX_MOVE))[:, None]
            working = working[longest > 1e-14]
        return np.clip(codes, box.low, box.high)

    def settled(self, codes: np.ndarray) -> np.ndarray:
        """Clear away rounding errors, which would make one design look like many.

        Moved variables go on to a fine binary grid, or a bound that is as near. Then the one with the most
        room is computed from each linear equality, so that shares add up to exactly 1 in any order.
        """
        box, lengths = self.box, self._lengths(codes, self._moved)
        grid = np.ldexp(1.0, np.frexp(lengths)[1] - GRID_BITS)
        gridded = np.rint(codes / grid) * grid
        for bound in (box.low, box.high):
            gridded = np.where(np.abs(codes - bound) < 4 * grid, bound, gridded)
        codes = np.where(lengths > 0, gridded, codes)
        room = np.minimum(codes - box.low, box.high - codes) * (lengths > 0)

        system = np.tile(np.column_stack([self._rows, self._aims[0]])[self._exact], (len(codes), 1, 1))
        each, pivots = np.arange(len(codes)), []
        for i, size in enumerate(self._sizes[self._exact]):  # Gauss-Jordan elimination, for each design
            leverage = np.abs(system[:, i, :-1]) * room
            pivot, usable = leverage.argmax(axis=1), leverage.max(axis=1) > TOLERANCE * size
            factors = system[each, :, pivot] / np.where(usable, system[each, i, pivot], np.inf)[:, None]
            factors[:, i] = 0
            system -= factors[..., None] * system[:, [i]]
            pivots.append((each[usable], pivot[usable]))
        for i, (designs, pivot) in enumerate(pivots):
            codes[designs, pivot] = 0
            others = np.einsum("nk,nk->n", system[designs, i, :-1], codes[designs])
            solved = (system[designs, i, -1] - others) / system[designs, i, pivot]
            codes[designs, pivot] = solved
        return np.clip(codes, box.low, box.high)
