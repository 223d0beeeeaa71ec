"""A layout for other programs: as CSV, as GeoJSON and as a windIO wind energy system."""

import copy
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from sbo.errors import warn
from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.farm import Farm
from sbo.highfidelity.flow.coverage import heights_with_data, nearest_with_data
from sbo.highfidelity.flow.shear import PowerShear
from sbo.highfidelity.formats.windio import writer
from sbo.highfidelity.formats.windio.analysis import analysis_entry, growth_note
from sbo.highfidelity.formats.windio.areas import without_islands
from sbo.highfidelity.formats.windio.north import with_turn
from sbo.highfidelity.formats.windio.plant import NEIGHBOUR
from sbo.highfidelity.land import Exclusion
from sbo.highfidelity.land.land import exact_rules
from sbo.highfidelity.suitability import EffectiveTurbulence, effective_turbulence
from sbo.highfidelity.turbine import Turbine
from sbo.highfidelity.wind.rose import ROUNDING
from sbo.storage.files import write_csv

from ..farm.inputs import FarmInputs
from ..farm.layout import Layout
from . import cables
from .noise import receptor_columns


def position_columns(study: FarmInputs, layout: Layout) -> dict[str, Any]:
    """What `read_layout` needs to give this layout back."""
    columns: dict[str, Any] = {"x": layout.xy[:, 0], "y": layout.xy[:, 1]}
    if len(study.farm.turbines) > 1:
        columns["type"] = np.array([turbine.name for turbine in study.fleet(layout)])
    return columns | ({} if layout.hub_heights is None else {"hub_height": layout.hub_heights})


def _columns(study: FarmInputs, layout: Layout) -> dict[str, Any]:
    farm, xy = study.farm, layout.xy
    energy = farm.energy(*layout)
    waked, free = energy.turbine_gwh, energy.free_turbine_gwh
    loss = np.divide(free - waked, free, out=np.zeros(len(xy)), where=free > 0)
    columns: dict[str, Any] = {"x": xy[:, 0], "y": xy[:, 1], "aep_gwh": waked, "wake_loss": loss}
    columns |= position_columns(study, layout)
    if study.site.terrain:
        columns["elevation"] = study.site.terrain.elevation(xy)
    if study.site.frame.crs:
        columns["longitude"], columns["latitude"] = study.site.frame.to_lonlat(xy).T
    return columns


def turbulence_columns(found: EffectiveTurbulence) -> dict[str, Any]:
    return {
        "effective_turbulence": found.at_15,
        "reference_turbulence": found.reference,
        "turbulence_class": found.classes,
    }


def _write_geojson(path: Path, columns: dict[str, Any]) -> None:
    features = []
    for index in range(len(columns["x"])):
        facts = {"turbine": index + 1} | {name: values[index].item() for name, values in columns.items()}
        point = {"type": "Point", "coordinates": [facts.pop("longitude"), facts.pop("latitude")]}
        features.append({"type": "Feature", "geometry": point, "properties": facts})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")


def _in_bins(farm: Farm, layout: Layout) -> Farm:
    """The farm with bins alone, weighted so that they give this layout the energy of a series' records."""
    if farm.rose.records is None:
        return farm
    binned = copy.copy(farm)
    binned.rose = replace(farm.rose, records=None)
    probability = farm.rose.probability * (farm.aep(*layout) / gwh if (gwh := binned.aep(*layout)) else 1)
    if (excess := probability.sum() - 1) < ROUNDING:  # calms make up the year
        calms = probability[:, 0].sum()
        probability[:, 0] = max(calms - excess, 0) * probability.sum(axis=1) / (1 + excess)
        binned.rose = replace(binned.rose, probability=probability)
    return binned


def _resource(farm: Farm, xy: Floats, hub_heights: Floats) -> dict[str, Any] | None:
    """The wind as the turbines meet it, or None if that varies in a way that windIO's bins cannot hold."""
    if farm.field is None:
        return writer.resource_entry(farm.rose)
    local = farm.field.at(xy, heights_with_data(farm.field, hub_heights), farm.rose)
    if local.probability is None and local.turbulence_ratio is None and np.ptp(local.speedup) == 0:
        return writer.resource_entry(replace(farm.rose, speeds=farm.rose.speeds * local.speedup.max()))
    if isinstance(farm.field, PowerShear):
        shear = {"alpha": farm.field.exponent, "h_ref": farm.field.height or farm.rose.height}
        return writer.resource_entry(farm.rose) | {"shear": shear}
    return None


def _crs(study: FarmInputs) -> dict[str, Any]:
    return {"crs": writer.Text(study.site.frame.crs)} if study.site.frame.crs else {}


def _areas(study: FarmInputs, xy: Floats) -> dict[str, Any]:
    """windIO needs a boundary, so a study without one gets the outline of its rotors."""
    land, allowed = study.keys.land, study.site.land
    crs = _crs(study)

    def outlines(rings: list[Any]) -> dict[str, Any]:
        corners = [shapely.get_coordinates(ring)[:-1] for ring in rings]
        return {"polygons": [{"x": xy[:, 0], "y": xy[:, 1]} | crs for xy in corners]}

    if allowed is None or land is None or not land.boundary:
        region = shapely.MultiPoint(xy).convex_hull.buffer(study.diameter / 2, quad_segs=2)
        for rule in exact_rules(allowed.rules) if allowed else []:
            region = region - rule.geometry() if isinstance(rule, Exclusion) else region
    else:
        region, (first, *others) = allowed.region, land.boundary
        if first.circle and not (others or first.crs or land.exclusions):
            centre = dict(zip("xy", first.circle.centre, strict=True)) | crs
            return {
                "boundaries": {"circle": {"center": centre, "radius": first.circle.radius - first.setback}}
            }
    parts = without_islands(region)
    holes = [ring for part in parts for ring in part.interiors]
    return {"boundaries": outlines([part.exterior for part in parts])} | (
        {"exclusions": outlines(holes)} if holes else {}
    )


def _wind_farm(study: FarmInputs, xy: Floats, fleet: list[Turbine], ours: int) -> dict[str, Any]:
    """The first `ours` are one layout, and the neighbours after them a second."""
    farm, placed = study.farm, [(turbine, float(turbine.hub_height)) for turbine in fleet]
    numbers = {kind: number for number, kind in enumerate(dict.fromkeys(placed))}
    types = {number: writer.turbine_entry(*kind, farm.wake.fixed_ct) for kind, number in numbers.items()}

    def entry(rows: slice) -> dict[str, Any]:
        coordinates: dict[str, Any] = {"x": xy[rows, 0], "y": xy[rows, 1]}
        if farm.terrain:
            coordinates["z"] = farm.terrain.elevation(nearest_with_data(farm.terrain, farm.field, xy[rows]))
        coordinates |= _crs(study)
        kinds = {"turbine_types": [numbers[kind] for kind in placed[rows]]} if len(types) > 1 else {}
        return {"coordinates": coordinates} | kinds

    layouts = [entry(slice(ours))]
    if names := [f"{NEIGHBOUR} {number + 1}" for number in range(len(xy) - ours)]:
        layouts.append(entry(slice(ours, None)) | {"turbine_identifiers": names})
    return {"layouts": layouts} | ({"turbine_types": types} if len(types) > 1 else {"turbines": types[0]})


def _spacing(study: FarmInputs) -> dict[str, float]:
    """An ellipse's orientation counts as the exported wind's directions do, from the grid's north."""
    if (ellipse := study.spacing.ellipse) is None:
        return {"radius": study.min_spacing}
    orientation = (ellipse.bearing + 90 * (ellipse.across > ellipse.along)) % 360
    return {"major_axis": max(ellipse[:2]), "minor_axis": min(ellipse[:2]), "orientation": orientation}


def _write_windio(path: Path, study: FarmInputs, layout: Layout) -> None:
    farm, name = _in_bins(study.farm, layout), {"name": writer.Text(study.name)}
    xy, fleet = layout.xy, study.fleet(layout)
    if others := farm.neighbours:
        xy, fleet = np.vstack([xy, others.xy]), fleet + [others.types[kind] for kind in others.kinds]
    hub_heights = np.array([turbine.hub_height for turbine in fleet], dtype=np.float64)
    resource = _resource(farm, nearest_with_data(farm.terrain, farm.field, xy), hub_heights)
    wind = resource or writer.resource_entry(farm.rose)
    turbulence = float(np.mean(wind["turbulence_intensity"]["data"])) if "turbulence_intensity" in wind else 0
    analysis, unnamed = analysis_entry(farm.wake, turbulence)
    lacking = {
        "wind that varies over the site": resource is None,
        "the noise limits": bool(study.noise and study.noise.binds),
        "the terrain between the turbines, and rules about it": study.site.terrain is not None,
        "the land that land.svdd describes": bool(study.keys.land and study.keys.land.svdd),
    }
    energy_resource = name | {"wind_resource": wind}
    if farm.rose.north or study.site.frame.crs:
        energy_resource["name"] = writer.Text(with_turn(study.name, farm.rose.north))
    network = study.worth.network(layout)
    electrical = cables.windio_entries(network, _crs(study)) if network else {}
    system = name | {
        "wind_farm": name | _wind_farm(study, xy, fleet, len(layout.xy)) | electrical,
        "attributes": {"analysis": analysis},
        "site": name | _areas(study, layout.xy) | {"energy_resource": energy_resource},
        "optimisation": {"constraints": {"minimum_spacing": _spacing(study)}},
    }
    left_out = [part for part, is_lacking in lacking.items() if is_lacking] + unnamed
    writer.write_system(path, system, left_out, growth_note(farm.wake, turbulence))
    if unnamed:
        warn(
            f"windIO cannot express {' or '.join(unnamed)}, so {path.name} scores differently from the study."
        )


def export_layout(study: FarmInputs, layout: Layout, folder: Path) -> None:
    """Write layout.csv, turbulence.csv and windio.yaml, and any GeoJSON, noise and cables."""
    columns = _columns(study, layout)
    write_csv(folder / "layout.csv", columns)
    turbulence = turbulence_columns(effective_turbulence(study.farm, *layout))
    write_csv(folder / "turbulence.csv", {"x": columns["x"], "y": columns["y"]} | turbulence)
    if study.noise:
        write_csv(folder / "noise.csv", receptor_columns(study.noise, layout))
    if "longitude" in columns:
        _write_geojson(folder / "layout.geojson", columns)
    if network := study.worth.network(layout):
        write_csv(folder / "cables.csv", cables.cable_columns(network))
        text = json.dumps(cables.geojson(network, study.site.frame))
        (folder / "cables.geojson").write_text(text, encoding="utf-8")
    _write_windio(folder / "windio.yaml", study, layout)
