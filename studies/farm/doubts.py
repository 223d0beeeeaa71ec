"""Warnings for values that no real farm has, whichever file or key they came from.

Each function gives the messages that apply. docs/reference/limits.md lists the limits.
"""

from collections.abc import Iterator

import numpy as np
import shapely

from sbo.errors import implausible, warn
from sbo.highfidelity.curves import STANDARD_DENSITY, wind_power_kw
from sbo.highfidelity.frame import FAR_APART
from sbo.highfidelity.land import Exclusion, Land
from sbo.highfidelity.land.land import exact_rules
from sbo.highfidelity.land.shapes import ShapeRule
from sbo.highfidelity.terrain import Terrain
from sbo.highfidelity.turbine import Turbine
from sbo.highfidelity.wakes.wake import Wake

from .figures import SECTOR, WindFigures, capacity_factor, ground_samples, running_speeds
from .inputs import FarmInputs

_FAR_FROM_USUAL = 8  # times a wake setting's default
_MOST_WAKE_LOSS = 0.4


def _wind(study: FarmInputs) -> Iterator[str]:
    rose, keys, turbine = study.farm.rose, study.keys.wind, study.farm.turbine
    wind, file = WindFigures.of(rose), keys.file
    if wind.share > 0.8:
        yield (
            f"{file}: {wind.share:.0%} of the wind comes from the {SECTOR} degrees around "
            f"{wind.prevailing:g}. Check the column and the unit of direction, and whether the vane was "
            "stuck."
        )
    elif wind.widest_gap > 260:
        yield (
            f"{file}: no wind comes from {wind.widest_gap:.0f} degrees of the compass. "
            "Check the unit of direction."
        )
    if len(rose.speeds) > 1:  # benchmarks have one speed on purpose
        if wind.calm > 0.3:
            yield (
                f"{file}: it is calm for {wind.calm:.0%} of the time. "
                "Are gaps written as 0, or was the sensor dead?"
            )
        elif wind.mean and not 0.15 <= wind.deviation / wind.mean <= 1:
            yield (
                f"{file}: the speed varies by {wind.deviation / wind.mean:.0%} of its mean, where about 50 % "
                "is usual. Check the column of speed, or the Weibull shape."
            )
        factor = capacity_factor(turbine, rose)
        if study.farm.field is None and 1.5 <= wind.mean <= 14 and not 0.06 <= factor <= 0.8:
            yield (
                f"A lone turbine has a capacity factor of {factor:.0%} in a mean wind of {wind.mean:.3g} "
                "m/s. It is usually 20 to 60 %. Check the units of speed, in the wind file and in the "
                "turbine's curve."
            )
    if rose.height and not 10 <= rose.height <= 350:
        yield (
            f"{file}: the wind is taken to hold at {rose.height:g} m above the ground. "
            "Check it, and wind.height."
        )
    elif rose.height and not keys.shear and not 0.5 <= rose.height / turbine.hub_height <= 2:
        yield (
            f"The wind at {rose.height:g} m stands for that at hubs of {turbine.hub_height:g} m. "
            "Set wind.shear."
        )
    if wind.turbulence is not None and not 0.02 <= wind.turbulence <= 0.35:
        yield (
            f"The mean turbulence intensity is {wind.turbulence:.3g}. "
            "It is usually 0.05 to 0.2. Check wind.turbulence."
        )


def _air(study: FarmInputs) -> Iterator[str]:
    density, shear = study.keys.wind.air_density, study.keys.wind.shear
    if density and not 0.75 <= density <= 1.45:
        yield f"wind.air_density is {density:g} kg/m3. It is 1.225 at sea level, and 0.9 at 3,000 m."
    if shear and shear.exponent is not None and not -0.05 <= shear.exponent <= 0.55:
        yield f"The shear exponent is {shear.exponent:g}. It is usually 0.05 to 0.35. Check wind.shear."
    if shear and shear.roughness and shear.roughness > 2.5:
        yield (
            f"wind.shear.roughness is {shear.roughness:g} m, more than a city has. Is that a roughness class?"
        )


def _turbine(turbine: Turbine) -> Iterator[str]:
    name = "The turbine" if turbine.name == "turbine" else f"The turbine {turbine.name}"
    cut_in, rated, _ = running_speeds(turbine)
    speeds = np.linspace(max(cut_in, 1), max(rated, 1), 50)
    cp = (turbine.power_at(speeds) / wind_power_kw(speeds, turbine.diameter, STANDARD_DENSITY)).max()
    ct = turbine.ct.max()
    if cut_in > 7 or not 6.5 <= rated <= 21:
        yield (
            f"{name} starts at {cut_in:.3g} m/s and reaches its rating at {rated:.3g}, where 3 and 12 are "
            "usual. Check turbine.units.speed."
        )
    elif cp < 0.12:
        yield (
            f"{name} takes at most {cp:.1%} of the wind's power, not the usual 45 %. "
            "Check its power and diameter."
        )
    if not 0.3 <= ct <= 1.6:
        yield f"{name} has a thrust coefficient of at most {ct:.3g}, not the usual 0.8. Check its Ct column."
    if turbine.hub_height > max(2.5 * turbine.diameter, 60):
        yield (
            f"{name} has a rotor of {turbine.diameter:g} m on a hub of {turbine.hub_height:g} m. Check both."
        )


def _wake(wake: Wake, turbulence: float) -> Iterator[str]:
    settings, usual = wake.settings, Wake(wake.model).settings
    if "k" in settings and not 0.01 <= settings["k"] <= 0.2:
        percent = " Is that in percent?" * (settings["k"] > 0.5)
        yield f"wake.k is {settings['k']:g}.{percent} The growth of a wake is usually 0.02 to 0.1."
    elif (
        "k_base" in settings
        and not 0.01 <= (k := settings["k_base"] + settings["k_turbulence"] * turbulence) <= 0.2
    ):
        yield f"wake.k_base and wake.k_turbulence make a wake grow by {k:.3g}. That is usually 0.02 to 0.1."
    for name in sorted(usual.keys() - {"k", "k_base", "k_turbulence"}):
        if usual[name] > 0 and not 1 / _FAR_FROM_USUAL <= settings[name] / usual[name] <= _FAR_FROM_USUAL:
            yield f"wake.{name} is {settings[name]:g}, where {wake.model} has {usual[name]:g}. Is that meant?"


def _terrain(terrain: Terrain, diameter: float) -> Iterator[str]:
    heights, slopes, gaps = ground_samples(terrain)
    width = np.subtract(terrain.bounds[2:], terrain.bounds[:2]).max()
    if width < 2 * diameter:
        yield (
            f"The terrain is {width:.3g} m wide. "
            "If its x and y are not metres, set terrain.crs or terrain.units."
        )
    if gaps > 0.9:
        yield f"{gaps:.0%} of the terrain has no data. Check its no-data value and its coordinate system."
    if not len(heights):
        return
    if heights.min() < -450 or heights.max() > 6000:
        yield (
            f"The terrain runs from {heights.min():,.0f} to {heights.max():,.0f} m. "
            "Check terrain.elevation_unit, and the mark for no data."
        )
    elif (slope := np.median(slopes)) > 35:
        yield (
            f"Half of the terrain is steeper than {slope:.0f} degrees. "
            "Check terrain.elevation_unit and terrain.crs."
        )


def _sea_bed(terrain: Terrain) -> Iterator[str]:
    if len(heights := ground_samples(terrain)[0]) and heights.min() >= 0:
        yield (
            "The terrain is taken for a sea bed, but none of it lies below zero. Give depths as negative "
            "elevations, or set terrain.sea_bed to false."
        )


def _land(land: Land, diameter: float, has_boundary: bool) -> Iterator[str]:
    shapes = [rule for rule in exact_rules(land.rules) if isinstance(rule, ShapeRule)]
    for rule in shapes:
        if (setback := rule.outline.setback) and not 2 <= setback <= 20_000:
            yield f"{rule.name}: the setback is {setback:g} m. Give it in metres."
    if not has_boundary:
        return
    width = np.subtract(land.bounds[2:], land.bounds[:2]).max()
    if not diameter <= width <= 500_000:
        yield f"The site is {width:,.4g} m across. Check the boundary's unit and its `crs`."
    box = shapely.box(*land.bounds)
    for rule in (rule for rule in shapes if isinstance(rule, Exclusion)):
        parts = np.concatenate([rule.polygons, rule.thin, shapely.points(rule.circles[:, :2])])
        reach = rule.outline.setback + rule.circles[:, 2].max(initial=0)
        gap = shapely.distance(shapely.envelope(parts), box).min() - reach
        if max(20_000, 2 * width) < gap < FAR_APART:  # beyond that, the frame has warned already
            yield (
                f"{rule.name} lies {gap / 1000:.0f} km from the site, so it excludes nothing. "
                "Check its `crs`."
            )


def doubt_inputs(study: FarmInputs) -> None:
    farm, land = study.farm, study.keys.land
    messages = [*_wind(study), *_air(study), *(text for each in farm.turbines for text in _turbine(each))]
    messages += _wake(farm.wake, WindFigures.of(farm.rose).turbulence or 0.1)
    messages += _terrain(study.site.terrain, study.diameter) if study.site.terrain else []
    messages += _sea_bed(study.site.terrain) if study.site.terrain and study.site.is_sea else []
    if study.economics.depth_cost and not study.site.is_sea and study.keys.economics.preset != "offshore":
        warn("economics.depth_cost has no effect without a sea bed. Give a terrain with `sea_bed: true`.")
    messages += (
        _land(study.site.land, study.diameter, bool(land.boundary)) if land and study.site.land else []
    )
    for message in messages:
        implausible(message)


def doubt_result(study: FarmInputs, wake_loss: float) -> None:
    """With all wind from one sector, a great loss is no surprise, and that has had its own warning."""
    if wake_loss > _MOST_WAKE_LOSS and WindFigures.of(study.farm.rose).share <= 0.8:
        implausible(
            f"The wakes take {wake_loss:.0%} of the energy, where 5 to 25 % is usual. "
            "Check the unit of the layout, the rotor's diameter and the wake's settings."
        )
