"""A run of several objectives: its front, on which a design can be picked, and how that grew."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from sbo.problem.pareto import scaled
from sbo.run.display import ALL_DIGITS, rounded_design
from sbo.storage.front import FRONT
from sbo.storage.record import Run

from .answer import ENDINGS, design_blocks, effort_card
from .charts import AMBER, BLUE, GREY, INK, Axis, Chart, Dots, Layer, Line, Scale, steps
from .page import Block, Card, Cell, Picker, Table
from .progress import MOST_DOTS, Trace, thinned
from .wording import counted, number, shorten, shown

MOST_PICKED = 300  # designs. Each has tables of its own in the page
_MOST_COLUMNS = 24
_ROOM = 0.25  # of the front's extent, in which dominated designs are still shown


class FrontView:
    """What the page shows of a front. `traces` has one for each objective, and `rows` are theirs."""

    def __init__(self, run: Run, traces: list[Trace], baseline: Mapping[str, Any] | None = None) -> None:
        """`baseline` is a farm's plain layout, with its name and its value of each objective."""
        self.run, self.traces, self.baseline = run, traces, baseline
        self.values = np.column_stack([trace.values for trace in traces])
        places = {each.index: row for row, each in enumerate(traces[0].evaluations)}
        self.whole = np.array([places[each.index] for each in run.front], dtype=int)
        self.compromise = places[run.best.index] if run.best else -1
        self.rows = self.whole
        if len(self.whole) > MOST_PICKED:
            ends = self.whole[(run.objectives.signs * self.values[self.whole]).argmin(axis=0)]
            kept = [*thinned(self.whole, MOST_PICKED - len(ends) - 1), *ends, self.compromise]
            self.rows = self.whole[np.isin(self.whole, kept)]

    def _of_baseline(self, column: int) -> list[float]:
        name, factor = self.run.objectives.names[column], self.traces[column].measure.factor
        return [self.baseline[name] * factor] if self.baseline else []

    def _axis(self, column: int, room: float) -> Axis:
        trace, front = self.traces[column], self.values[self.whole, column]
        label = f"{shorten(trace.measure.title, 60)} ({'higher' if trace.sign < 0 else 'lower'} is better)"
        reach = room * np.ptp(front) or np.inf * bool(room)
        others = trace.values[trace.feasible & ~trace.penalized]
        near = others[(others >= front.min() - reach) & (others <= front.max() + reach)] if room else front
        near = np.append(near, self._of_baseline(column) if room else [])
        return Axis.around(label, near, log=False if front.min() <= 0.01 * np.sort(front)[:2][-1] else None)

    def chart(self, across: int = 0, up: int = 1) -> Chart:
        """Two objectives on the axes. A third is the colour."""
        trace, x, y = self.traces[0], self.values[:, across], self.values[:, up]
        axes = self._axis(across, _ROOM), self._axis(up, _ROOM)
        rest = axes[0].holds(x) & axes[1].holds(y)
        rest[self.whole] = False
        layers: list[Layer] = []
        groups = [(~trace.feasible, f"{AMBER}66", "Infeasible"), (trace.feasible, f"{GREY}66", "Dominated")]
        for members, colour, label in groups:
            if len(rows := thinned(np.flatnonzero(members & rest), MOST_DOTS // 5)):
                layers.append(Dots(x[rows], y[rows], colour, label, 2.5))
        if self.baseline:
            # Larger than a dot of the front, which may be this very layout.
            at = np.array([self._of_baseline(across), self._of_baseline(up)])
            layers.append(Dots(at[0], at[1], INK, self.baseline["name"].capitalize(), 7))
        third = next((column for column in range(len(self.traces)) if column not in (across, up)), None)
        scale = fills = None
        if third is not None:
            scale = Scale(self._axis(third, 0), "viridis" if self.traces[third].sign > 0 else "viridis_r")
            fills = scale.codes(self.values[self.rows, third])
        tips, radius = [trace.tip(row) for row in self.rows], 4.5 if len(self.rows) <= 100 else 3.5
        layers.append(Dots(x[self.rows], y[self.rows], BLUE, "Front", radius, fills, tips, pickable=True))
        names = [shorten(self.traces[column].measure.label, 30) for column in (up, across)]
        return Chart(" against ".join(names), *axes, layers, scale=scale)

    def _objective_tables(self) -> list[Table]:
        standing = 1 - scaled(self.run.objectives.signs * self.values[self.rows])
        front, tables = self.values[self.whole], []
        spans = [f"{number(column.min(), 4)} to {number(column.max(), 4)}" for column in front.T]
        for row, shares in zip(self.rows, standing, strict=True):
            cells: list[list[str | Cell]] = [
                [trace.measure.title, number(trace.values[row]), Cell(span, share)]
                for trace, span, share in zip(self.traces, spans, shares, strict=True)
            ]
            title = self.traces[0].title(row) + ", the compromise" * bool(row == self.compromise)
            tables.append(Table(title, ["Objective", "Value", "On the front"], cells, "lrr"))
        return tables

    def blocks(self, layouts: Callable[[int], list[Block]] | None = None) -> list[Block]:
        """`layouts` draws the farm of the evaluation with that index."""
        if not len(self.rows):
            return []
        evaluations = [self.traces[0].evaluations[row] for row in self.rows]
        details = [
            [table, *(layouts(each.index) if layouts else []), *design_blocks(self.run, bool(layouts), each)]
            for table, each in zip(self._objective_tables(), evaluations, strict=True)
        ]
        caption = (
            "Click a dot, or move the slider with the arrow keys. An objective's bar is full at its best."
        )
        if len(self.rows) < len(self.whole):
            caption += f" {len(self.rows)} of the designs are shown, and {FRONT} has them all."
        charts = [self.chart(*pair) for pair in combinations(range(len(self.traces)), 2)]
        first = int(np.flatnonzero(self.rows == self.compromise)[0])
        return [Picker("Pick a design", charts, details, first, caption), self._table()]

    def _table(self) -> Table:
        trace = self.traces[0]
        designs = [self.run.design(trace.evaluations[row]) for row in self.rows]
        names = list(designs[0]) if len(designs[0]) <= _MOST_COLUMNS else []
        designs = [rounded_design(self.run, design) for design in designs] if names else designs
        rows = [
            [
                f"{trace.counts[row]:,}" if not trace.given[row] else "given",
                *map(number, self.values[row]),
                *(shown(design.get(name), ALL_DIGITS) for name in names),
            ]
            for row, design in zip(self.rows, designs, strict=True)
        ]
        head = ["Evaluation", *(each.measure.title for each in self.traces), *names]
        return Table("The front as a table", head, rows, "r" * len(head), wide=True, folded=True)

    def _aims(self) -> str:
        labels = (
            trace.measure.label.lower() if trace.measure.unit else trace.measure.label
            for trace in self.traces
        )
        return replace(self.run.objectives, names=tuple(labels)).in_words()

    def headline(self, result: Mapping[str, Any]) -> tuple[str, list[Card]]:
        run, spent = self.run, effort_card(self.traces[0], result)
        if not len(self.whole):
            return f"No feasible design was found in {counted(run.spent, 'evaluation')}.", [spent]
        cards = [Card("Front", f"{len(self.whole):,}", "", "designs that no other dominates")]
        for trace in self.traces:
            ranked = trace.sign * np.sort(trace.sign * trace.values[self.whole])
            note = f"at best, and {number(ranked[-1], 4)} at worst"
            cards.append(Card(trace.measure.label, number(ranked[0], 4), trace.measure.unit, note))
        lead = f"The search for {self._aims()} found a front of "
        lead += f"{counted(len(self.whole), 'design')}. "
        lead += f"The method {run.settings['method']} made {counted(run.spent, 'true evaluation')}"
        return f"{lead}, {ENDINGS[run.stopped]}.", [*cards, spent]

    def hypervolume_chart(self) -> Chart:
        run, counts, volumes = self.run, self.traces[0].counts, self.run.best_so_far()
        assert run.pareto is not None
        gains = thinned(np.flatnonzero(~np.isnan(volumes) & (np.diff(volumes, prepend=np.nan) != 0)), 300)
        layers: list[Layer] = []
        if len(gains):
            corners = np.r_[gains, len(counts) - 1]
            tips = [f"{self.traces[0].title(row)}\nHypervolume\t{number(volumes[row])}" for row in gains]
            layers.append(Line(*steps(counts[corners], volumes[corners]), BLUE))
            layers.append(Dots(counts[gains], volumes[gains], BLUE, radius=2, tips=tips))
        x = Axis.around("True evaluations", [0, *counts[-1:]], log=False, whole=True)
        pairs = zip(self.traces, run.pareto.reference or (), strict=False)
        point = ", ".join(f"{trace.measure.label} {trace.measure(value, 4)}" for trace, value in pairs)
        caption = f"The size of the region that the front dominates, up to {point}. Higher is better."
        return Chart(
            "Convergence", x, Axis.around("Hypervolume", volumes, log=False), layers, caption * bool(point)
        )
