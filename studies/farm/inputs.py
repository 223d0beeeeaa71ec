"""What a farm's study states: the farm, the rules that a layout must keep, and what it is worth."""

import copy
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sbo.errors import Facts, InputError, RunError, collecting_facts, warn
from sbo.highfidelity.farm import Farm
from sbo.highfidelity.formats.layoutfile import read_layout
from sbo.highfidelity.frame import Frame
from sbo.highfidelity.netyield import checked_fractions, share_left
from sbo.highfidelity.turbine import Turbine
from sbo.problem import Outcome

from ..schema.farmfile import FarmFile
from ..schema.turbine import build_turbines
from .cabling import with_substations
from .crosscheck import RESCORED, cross_check_wakes, under_each
from .layout import Layout, fleet_of
from .listed import check_rotors, listed_heights, listed_types
from .localwind import with_local_wind
from .measures import land_and_spacing
from .neighbours import check_beside, load_neighbours
from .north import Compass
from .receptors import with_receptors
from .rules import RULES, Noise, Spacing
from .rules.base import Breach, LayoutBatch
from .rules.ruleset import RuleSet
from .site import load_site
from .worth import Siting, Worth
from .yields import yield_figures


class FarmInputs:
    """The part of a `FarmStudy` that layouts, searches and reports read. It runs nothing.

    Parameters
    ----------
    keys : FarmFile
        The study file, validated.
    path : Path
        Where it lies.

    See Also
    --------
    FarmStudy : Lists the attributes.
    """

    def __init__(self, keys: FarmFile, path: Path) -> None:
        self.keys, self.path, self.name = keys, path, keys.name_at(path)
        self.facts = Facts()  # `load_study` collects them
        turbines = build_turbines(keys.turbine, keys.wind.air_density)
        site = load_site(crs=keys.crs, terrain=keys.terrain, land=keys.land, wind=keys.wind, flow=keys.flow)
        rose = keys.wind.build(turbines[0].hub_height, site.middle(), site.grid_has_shear)
        site, rose = with_local_wind(keys, site, rose, [turbine.hub_height for turbine in turbines])
        neighbours, site = load_neighbours(keys.neighbours, site, turbines, keys.wind.air_density)
        site = with_substations(keys.cables, with_receptors(keys.noise, site))
        self.site = replace(site, is_sea=keys.is_at_sea)
        ground = None if keys.is_at_sea else site.terrain
        self.farm = Farm(turbines, rose, keys.wake.build(), ground, site.field, neighbours)
        self._compass = Compass(keys, self.site, self.farm)
        if not self._compass.has_place:
            self._place_by_layout_files()
        self._compass.describe()
        rules = list(filter(None, (rule.of(keys, self.site, self.farm) for rule in RULES)))
        self.rules = RuleSet(rule for rule in rules if rule.binds)
        self.noise = next((rule for rule in rules if isinstance(rule, Noise)), None)
        self.spacing = next(rule for rule in rules if isinstance(rule, Spacing))
        self.land = self.rules.land
        self.worth = Worth(keys, self.site, self.farm, self.noise)
        self.economics, self.cables = self.worth.economics, self.worth.cables
        self.losses = self.worth.stated_losses
        self.uncertainty = checked_fractions(keys.uncertainty.model_dump(exclude_none=True), "uncertainty")
        self._other_wakes = cross_check_wakes(keys, self.farm)
        self.objective, goals = keys.objectives[0], self.worth.objectives
        self.objective_name, self.maximize = goals.names[0], goals.maximize[0]
        self.diameter = max(turbine.diameter for turbine in turbines)  # the unit of every spacing
        self.min_spacing = keys.constraints.spacings[0] * self.diameter  # metres

    def _place_by_layout_files(self) -> None:
        """A layout to start from, or a list of candidates, stands in for a boundary."""
        # The layout's description reads them again, and says what is wrong with them.
        with warnings.catch_warnings(action="ignore"), collecting_facts(), suppress(InputError):
            if start := getattr(self.keys.layout, "start", None):
                layout, frame = self._read_layout(start)
                self._compass.visit(frame, layout.xy, stay=True)
            elif candidates := getattr(self.keys.layout, "file", None):
                xy, frame = self.site.locate_points(candidates)
                self._compass.visit(frame, xy, stay=True)

    def fleet(self, layout: Layout) -> list[Turbine]:
        """Each position's turbine.

        Parameters
        ----------
        layout : Layout
            Positions in metres in the study's frame, with any types and hub heights.

        Returns
        -------
        list of Turbine
            One for each position, on the tower that the layout gives it.
        """
        return fleet_of(self.farm, layout)

    def area_limit(self, turbines: int | Layout) -> float:
        """The most land that the turbines' convex hull may enclose.

        Parameters
        ----------
        turbines : int or Layout
            A number of turbines of the first type, or a layout.

        Returns
        -------
        float
            Square metres. Infinite without `constraints.max_land_ha_per_mw`.
        """
        types = LayoutBatch(*turbines).types[0] if isinstance(turbines, Layout) else np.zeros(turbines, int)
        return self.rules.area_limit(types)

    @property
    def net_share(self) -> float:
        """The fraction of the AEP that the study's `losses` leave. Only that earns money."""
        return share_left(self.losses)

    def scorer(self, fleet: Sequence[Turbine]) -> Callable[[float], float]:
        """Make the objective a function of the AEP alone.

        Parameters
        ----------
        fleet : sequence of Turbine
            The turbine at each position.

        Returns
        -------
        callable
            From the AEP in GWh to the objective. Money is that of the net energy. All that depends on the
            positions is left out: cables, the water's depth, land and noise.
        """
        return lambda aep_gwh: self.worth.value(self.objective, aep_gwh, fleet, Siting())

    def outcome(self, layout: Layout) -> Outcome:
        """One true evaluation of the objective. It does not check the rules.

        Parameters
        ----------
        layout : Layout
            Positions in metres in the study's frame, with any types and hub heights.

        Returns
        -------
        Outcome
            Its `value` is in GWh a year for `aep`, in dollars a MWh for `coe` and `lcoe`, in dollars for
            `profit`, and a fraction for `irr`. The other objectives are named for their units. It is a list
            with several objectives. `outputs["aep_gwh"]` has the energy if that is no objective.
        """
        return self.worth.outcome(layout, self.farm.aep(*layout))

    def _siting(self, layout: Layout) -> Siting:
        return self.worth.siting(layout, names=("lcoe", *self.keys.objectives))

    def _yield(self, farm: Farm, layout: Layout, uncertainty: Mapping[str, float]) -> dict[str, Any]:
        losses = self.losses
        if self.cables:
            losses = self.worth.losses(farm.aep(*layout), self.fleet(layout), self._siting(layout))
        return yield_figures(farm, layout, losses, uncertainty)

    def _compared(self, farm: Farm, layout: Layout, aep: float, baseline: Layout | None) -> dict[str, Any]:
        """The baseline's figures in that farm, and the gain over it of a layout with that AEP."""
        if baseline is None:
            return {}
        plain_aep, fleet, siting = farm.aep(*baseline), self.fleet(baseline), self._siting(baseline)
        values = self.worth.values(plain_aep, fleet, siting)
        figures = {"objective": values[0], "aep_gwh": plain_aep}
        if (losses := self.worth.losses(plain_aep, fleet, siting)) or self.uncertainty:
            figures["net_aep_gwh"] = plain_aep * share_left(losses)
        figures |= {"cable_km": siting.cable_km} if self.cables else {}
        if len(values) > 1:  # no one gain tells of a front
            return {
                "baseline": figures | dict(zip(self.worth.objectives.names, values, strict=True)),
                "gain": None,
            }
        lead = (self._objective(layout, aep) - values[0]) * (1 if self.maximize else -1)
        return {"baseline": figures, "gain": lead / abs(values[0]) if values[0] else None}

    def _objective(self, layout: Layout, aep_gwh: float) -> float:
        return self.worth.value(self.objective, aep_gwh, self.fleet(layout), self.worth.siting(layout))

    def _rescored(self, farm: Farm, layout: Layout, baseline: Layout | None) -> dict[str, Any]:
        figures = self._yield(farm, layout, {})
        aep = figures["aep_gwh"]
        kept = {key: figures[key] for key in RESCORED if key in figures}
        return (
            {"objective": self._objective(layout, aep)} | kept | self._compared(farm, layout, aep, baseline)
        )

    def breaches(self, layout: Layout) -> list[Breach]:
        """Which turbines break which rule. Distances may be off by a millimetre.

        Parameters
        ----------
        layout : Layout
            Positions in metres in the study's frame, with any types and hub heights.

        Returns
        -------
        list of Breach
            Each has a `rule`, the `turbines` counted from 1, and a `message`. A legal layout gives none.

        Examples
        --------
        >>> from sbo.studies import load_study
        >>> study = load_study("iea37-16")
        >>> layout = study.description.layout({"x1": 0, "y1": 0, "x2": 200, "y2": 0})
        >>> study.breaches(layout)[0].message
        'turbines 1 and 2 are 200.000 m apart, under 260 m'
        """
        return self.rules.violations(layout)

    def score(self, layout: Layout, baseline: Layout | None = None) -> dict[str, Any]:
        """Everything that is reported of a layout, as `sbo aep --json` prints it.

        Parameters
        ----------
        layout : Layout
            Positions in metres in the study's frame, with any types and hub heights.
        baseline : Layout, optional
            A layout to compare it with.

        Returns
        -------
        dict
            `aep_gwh` in GWh a year; `wake_loss` and `farm_efficiency` as fractions; `turbines` and
            `rated_mw`; the convex hull's `land_km2` and `land_ha_per_mw`; `min_spacing` in rotor diameters,
            which is None for one turbine; the figures of `Economics.summary`, and whose `prices` they are at;
            and `feasible`, with the `violations` that `breaches` finds, as dicts. Where they apply, also
            `net_aep_gwh`, `p90_gwh` and the other figures of docs/guides/yield.md, `cable_km` and the
            others of docs/guides/cables.md, `noise_db`, the `baseline` with the `gain` over it, and
            `cross_check`.

        Examples
        --------
        >>> from sbo.studies import load_study
        >>> study = load_study("plains-500")
        >>> score = study.score(study.description.baseline())
        >>> round(score["aep_gwh"], 1), score["feasible"]
        (3396.4, True)
        """
        if self.site.frame.crs:
            self._compass.visit(self.site.frame, layout.xy)
        broken = self.breaches(layout)
        try:
            siting = self._siting(layout)
        except (InputError, RunError) as error:
            if not broken:
                raise
            warn(f"The layout is not legal, and is scored without its cables. {error}")
            uncabled = copy.copy(self)
            uncabled.cables, uncabled.worth = None, copy.copy(self.worth)
            uncabled.worth.cables = None
            return uncabled.score(layout, baseline)
        figures = self._yield(self.farm, layout, self.uncertainty)
        aep, losses = figures["aep_gwh"], figures.get("losses", {})
        siting_cost = siting.cable_cost + siting.depth_cost
        money = self.economics.summary(aep * share_left(losses), self.fleet(layout), siting_cost)
        net_capacity_factor = money.pop("capacity_factor")
        area, nearest = map(float, land_and_spacing(layout.xy))
        score = {
            **figures,
            **({"net_capacity_factor": net_capacity_factor} if "net_aep_gwh" in figures else {}),
            "feasible": not broken,
            "turbines": len(layout.xy),
            "land_km2": area / 1e6,
            "land_ha_per_mw": area / 1e4 / figures["rated_mw"],
            "min_spacing": nearest / self.diameter if nearest < math.inf else None,
            **(self.noise.figures(layout) if self.noise else {}),
            **self.worth.figures(layout, siting, losses),
            **money,
            "prices": self.worth.prices,
            "violations": [breach._asdict() for breach in broken],
            **self._compared(self.farm, layout, aep, baseline),
        }
        if self._other_wakes:
            rescore = partial(self._rescored, layout=layout, baseline=baseline)
            score["cross_check"] = under_each(self.farm, self._other_wakes, rescore)
        return score

    def read_layout(self, path: str | Path) -> Layout:
        """Read a layout file into the study's frame.

        A study with no site of its own then takes true north where this layout stands.

        Parameters
        ----------
        path : str or Path
            A table of x and y in metres, or of longitude and latitude, which may also have the columns
            `type` and `hub_height`. Or a map of points with such attributes, or a windIO file.

        Returns
        -------
        Layout
            The positions in metres, with the types and hub heights that the file gives.

        Raises
        ------
        InputError
            If the file cannot be read, names a turbine type that the study lacks, or holds a neighbour.
        """
        layout, frame = self._read_layout(path)
        check_beside(self.farm.neighbours, self.site, layout.xy, path)
        self._compass.visit(frame, layout.xy)
        return layout

    def _read_layout(self, path: str | Path) -> tuple[Layout, Frame]:
        file = read_layout(path)
        extent = self.site.extent_of(file, path)
        xy, types = self.site.in_frame(file.xy, extent), listed_types(file, self.farm.turbines, path)
        fleet = self.fleet(Layout(xy, types))
        check_rotors(file, fleet, path)
        heights = listed_heights(file, fleet, path)
        usual = [turbine.hub_height for turbine in fleet]
        if self.farm.field is None and heights is not None and not np.allclose(heights, usual, rtol=0.02):
            warn(
                f"{path} has hub heights of its own, but all get the same wind. To scale it, set wind.shear."
            )
        return Layout(xy, types, heights), self.site.frame_for(extent)
