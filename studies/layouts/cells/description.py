"""The candidate cells of a study, from a file or from the land."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from sbo.errors import NoFeasibleDesign, warn
from sbo.highfidelity.arrays import Floats, Ints
from sbo.highfidelity.limits import check_limit
from sbo.run.result import Result
from sbo.storage.files import write_csv

from ...farm.distances import thinned
from ...farm.inputs import FarmInputs
from ...farm.layout import Layout
from ...schema.layout import MAX_CANDIDATES, CellsSection, FreeSection
from ..base import Description
from ..free import FreeLayout
from .candidates import CellGrid, best_centre, compact

_GREEDIEST = 1.5  # times the largest share of a sum that a turbine of an even spread uses


class Cells(NamedTuple):
    xy: Floats
    free_gwh: Floats
    centre: Floats  # about which a limit on the land is spent


class CellsLayout(Description):
    """It has no variables. A design names the chosen positions, as that of a free layout does."""

    variables = ()
    baseline_name = FreeLayout.baseline_name

    def __init__(self, study: FarmInputs, section: CellsSection) -> None:
        super().__init__(study)
        self.section, self.least, self.most = section, section.turbines.min, section.turbines.max
        self._positions = listed = None if section.file is None else self._listed(section.file)
        # Listed positions stand in for a boundary, as a starting layout does.
        edge = None if listed is None else Layout(listed)
        self.free = FreeLayout(study, FreeSection.model_validate({"turbines": [self.least, self.most]}), edge)

    def _listed(self, path: Path) -> Floats:
        xy, land = self.study.site.read_points(path), self.study.land
        check_limit(len(xy), MAX_CANDIDATES, f"{path}, candidate positions", "List only the promising ones.")
        xy = xy[np.sort(np.unique(xy, axis=0, return_index=True)[1])]
        legal = xy if land is None else xy[land.contains(xy)]
        if not len(legal):
            raise NoFeasibleDesign(f"No position in {path} is on allowed land. Check its coordinate system.")
        if len(legal) < len(xy):
            warn(f"{len(xy) - len(legal)} positions in {path} are on forbidden ground, and left out.")
        return legal

    @cached_property
    def cells(self) -> Cells:
        study, area = self.study, self.study.area_limit(self.most)
        if (xy := self._positions) is not None:
            return Cells(xy, study.farm.free_gwh(xy), best_centre(study, xy, area))
        lattice = CellGrid(study, self.free.land, self.section.cell_size)
        if not len(lattice.legal):
            self.refuse(0)
        centre = best_centre(study, lattice.xy[lattice.legal], area)
        lattice.legal = lattice.legal[compact(lattice.xy[lattice.legal], centre, area)]
        if 1.5 * len(packed := lattice.packed()) + 2 < self.least:
            self.refuse(len(packed))
        sparing = self._within_sums(lattice)
        chosen = lattice.promising(self.section.candidates or min(max(150, 5 * self.most), MAX_CANDIDATES))
        if thinned(lattice.xy[chosen], study.rules.least).sum() < self.most:
            chosen = np.union1d(chosen, packed[np.linspace(0, len(packed) - 1, self.most).astype(int)])
        chosen = np.union1d(chosen, sparing)
        limit = 2 * MAX_CANDIDATES
        check_limit(len(chosen), limit, f"{study.path}, candidate cells", "Use the kind mapping.")
        return Cells(lattice.xy[chosen], study.farm.free_gwh(lattice.xy[chosen]), centre)

    def _within_sums(self, lattice: CellGrid) -> Ints:
        """Strike out cells that use too much of a sum. Gives some that keep the sums together."""
        if not (rules := self.study.rules).sums:
            return lattice.legal[:0]
        xy = lattice.xy[lattice.legal]
        sparing = rules.most_sparing(xy, self.least)
        if rules.sum_exceeded(Layout(xy[sparing])):
            self.free.check_fit()
        parts = np.array_split(xy, 1 + len(xy) // 2000)
        largest = np.concatenate([rules.shares(Layout(part)).max(axis=1) for part in parts])
        spread = rules.shares(self.free.spread(self.least) or Layout(xy[sparing]))
        cells, most = lattice.legal[sparing], max(spread.max(), largest[sparing].max())
        lattice.legal = lattice.legal[largest <= min(_GREEDIEST * most, max(most, 1))]
        return cells

    def sum_fault(self) -> str:
        """Why no choice of cells keeps the sums, if that is what stands in the way."""
        xy, rules = self.cells.xy, self.study.rules
        broken = rules.sums and rules.sum_exceeded(Layout(xy[rules.most_sparing(xy, self.least)]))
        remedy = "Ask for fewer, or relax the limit."
        return (
            f"No {self.least} cells were found that keep the limits: at best, {broken}. {remedy}"
            if broken
            else ""
        )

    def check_fit(self) -> None:
        _ = self.cells

    def open_to(self, count: int) -> Ints:
        """The cells from which any `count` keep the limit on the land."""
        return compact(self.cells.xy, self.cells.centre, self.study.area_limit(count))

    def refuse(self, fitting: int) -> NoReturn:
        if self._positions is None:
            self.free.check_fit()
        remedy = "give a smaller layout.cell_size" if self._positions is None else "list more positions"
        raise NoFeasibleDesign(
            f"{self.least} turbines do not fit on the cells with min_spacing {self.study.spacing.in_words()} "
            f"and the other constraints. About {fitting} do. Ask for fewer, or {remedy}."
        )

    def layout(self, design: Mapping[str, Any]) -> Layout:
        return self.free.layout(design)

    def baseline(self) -> Layout | None:
        """An even spread, which need not keep to the cells. Listed positions have none to compare with."""
        try:
            return self.free.baseline() if self._positions is None else None
        except NoFeasibleDesign:
            return None

    def details(self, result: Result, folder: Path) -> dict[str, Any]:
        (x, y), free_gwh = self.cells.xy.T, self.cells.free_gwh
        write_csv(folder / "cells.csv", {"x": x, "y": y, "free_gwh": free_gwh})
        solves = [{"objective": each.value, **each.outputs} for each in result.run.evaluations]
        own = {key: result.outputs[key] for key in ("model_gwh", "bound_gwh", "gap")}
        return {"cells": len(x), **own, "sweep": sorted(solves, key=lambda solve: solve["turbines"])}
