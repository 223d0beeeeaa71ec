"""report-data.npz: what a farm's page needs beyond the journal, so that it outlives the study's files."""

import json
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from sbo.errors import InputError
from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.land import ElevationBand, MaxSlope
from sbo.highfidelity.land.land import exact_rules
from sbo.highfidelity.suitability import effective_turbulence
from sbo.highfidelity.wakes.flowmap.wakemap import wake_map
from sbo.storage.files import check_format, replacing
from sbo.storage.jsonform import flatten, plain

from ..farm.distances import room_to_spare
from ..farm.inputs import FarmInputs
from ..farm.layout import Layout
from .account import Account, farm_account, wake_line, without_folders
from .cables import drawing
from .climate import tabulate_rose, typical_wind
from .exports import turbulence_columns
from .noise import noise_grid, receptor_columns
from .scene import Scene, map_bounds, survey_scene

FORMAT = 3  # 2 lacks the noise, and 1 also the neighbours, the turbulence and what was read
SNAPSHOT = "report-data.npz"
_GRIDS = ("ground", "forbidden", "noise")  # only drawn, so single precision will do

Margin = tuple[str, str, list[float]]  # a rule, a unit, and the room that the rule leaves each turbine


@dataclass(frozen=True, eq=False)
class Snapshot(Scene):
    answer: list[Any]  # the run's id and best value, which tell whether this is still current
    turbines: dict[str, list[Any]]  # columns: x, y, gwh, free_gwh, type, hub_height, diameter and more
    margins: list[Margin]
    land_limit: float | None  # ha/MW
    rose: Floats
    wind: dict[str, float]  # the wake map's direction, speed and height, the power then, and any north
    shade: np.ndarray  # the wake map in bytes
    files: dict[str, str]  # the name of the file under each study key
    facts: dict[str, str]
    turbulence: Floats | None = None  # rows: speeds, and the turbines' least, median and most intensity
    turbulence_given: bool = False  # or else the ambient intensity is assumed
    noise: Floats | None = None  # dB(A) over the scene
    receptors: dict[str, list[Any]] = field(default_factory=dict)  # the columns of noise.csv
    account: Account = field(default_factory=dict)  # what was read
    doubts: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    cables: dict[str, Any] | None = None  # as `drawing` gives them
    front: dict[str, Any] = field(default_factory=dict)  # as `front_drawings` gives it

    @property
    def xy(self) -> Floats:
        return np.column_stack([self.turbines["x"], self.turbines["y"]])

    @property
    def deficit(self) -> Floats:
        return (self.shade / 255) ** 2

    def save(self, folder: Path) -> None:
        arrays: dict[str, Any] = {name: v for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        arrays |= {name: arrays[name].astype(np.float32) for name in _GRIDS if name in arrays}
        rest = {name: value for name, value in vars(self).items() if name not in arrays}
        text = json.dumps(plain({"format": FORMAT, **rest})).encode()
        with replacing(folder / SNAPSHOT) as file:
            np.savez_compressed(file, json=np.frombuffer(text, np.uint8), **arrays)


def read_snapshot(folder: Path) -> Snapshot | None:
    path = folder / SNAPSHOT
    if not path.exists():
        return None
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        rest = dict(json.loads(arrays.pop("json").tobytes()))
        check_format(rest.pop("format", None), FORMAT, path)
        return Snapshot(**rest, **arrays)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, KeyError, TypeError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path} is damaged. Restore it, or delete it and try again.") from None


def _turbines(study: FarmInputs, layout: Layout) -> dict[str, Any]:
    energy, fleet, terrain = study.farm.energy(*layout), study.fleet(layout), study.site.terrain
    columns = {
        "x": layout.xy[:, 0],
        "y": layout.xy[:, 1],
        "gwh": energy.turbine_gwh,
        "free_gwh": energy.free_turbine_gwh,
        "type": [turbine.name for turbine in fleet],
        "diameter": [turbine.diameter for turbine in fleet],
        "hub_height": [turbine.hub_height for turbine in fleet],
    }
    if len(fleet) > 1:
        columns["nearest"] = KDTree(layout.xy).query(layout.xy, k=2)[0][:, 1]
    if terrain is not None:
        columns |= {"elevation": terrain.elevation(layout.xy), "slope": terrain.slope(layout.xy)}
    return plain(columns)


def _margins(study: FarmInputs, turbines: dict[str, Any]) -> list[Margin]:
    """Slope and elevation are in their own units, where the land's constraint turns all into distances."""
    xy, found = np.column_stack([turbines["x"], turbines["y"]]), []
    if study.spacing.ellipse and len(xy) > 1:
        found.append((f"spacing of {study.spacing.in_words()}", "m", room_to_spare(xy, study.spacing.least)))
    elif study.min_spacing and "nearest" in turbines:
        spare = np.array(turbines["nearest"]) - study.min_spacing
        found.append((f"spacing of {study.min_spacing:.5g} m", "m", spare))
    rules = {rule.name: rule for rule in exact_rules(study.land.rules)} if study.land else {}
    for name, values in (study.land.margins(xy) if study.land else {}).items():
        rule = rules.get(name)
        if isinstance(rule, MaxSlope):
            found.append((f"slope up to {rule.degrees:g}°", "°", rule.degrees - np.array(turbines["slope"])))
        elif isinstance(rule, ElevationBand):
            z = np.array(turbines["elevation"])
            limits = {"from": rule.low, "up to": rule.high}
            ends = [f"{word} {end:g} m" for word, end in limits.items() if abs(end) < np.inf]
            inside = np.minimum(z - rule.low, rule.high - z)
            name = f"{'no ' if rule.forbidden else ''}elevation {' '.join(ends)}"
            found.append((name, "m", -inside if rule.forbidden else inside))
        else:
            found.append((name, "m", -values))
    return [(name, unit, spare.round(3).tolist()) for name, unit, spare in found]


def _facts(study: FarmInputs) -> dict[str, str]:
    types = [
        f"{t.name}, {t.rated_kw / 1000:.4g} MW, {t.diameter:g} m rotor".removeprefix("turbine, ")
        for t in study.farm.turbines
    ]
    facts, crs = {"Turbine": "; ".join(types), "Wakes": wake_line(study)}, study.site.frame.crs
    return facts | ({"Coordinates": crs} if crs else {})


def take_snapshot(study: FarmInputs, layout: Layout, answer: list[Any], front: dict[str, Any]) -> Snapshot:
    """The maps also hold the layouts of any `front`, and the substations that do not dwarf the farm."""
    farm, noise = study.farm, study.noise
    shown = np.vstack([layout.xy, *(each["xy"] for each in front.values())])
    if (given := study.site.substations) is not None:
        reach = max(np.ptp(shown, axis=0).max(), 50 * study.diameter)
        shown = np.vstack([shown, given[KDTree(shown).query(given)[0] < reach]])
    bounds = map_bounds(study.land, shown, study.diameter, farm.neighbours, study.site.receptors)
    direction, speed = typical_wind(farm.rose, farm.turbine)
    flow = wake_map(farm, layout.xy, direction, speed, layout.types, layout.hub_heights, bounds=bounds)
    case = farm.flow_case(layout.xy, direction, speed, layout.types, layout.hub_heights)
    turbulence = effective_turbulence(farm, *layout)
    turbines = _turbines(study, layout) | plain(turbulence_columns(turbulence))
    keys = flatten(study.keys.model_dump(exclude_defaults=True))
    return Snapshot(
        **vars(survey_scene(study, bounds)),
        answer=answer,
        front=front,
        turbines=turbines,
        margins=_margins(study, turbines),
        land_limit=study.keys.constraints.max_land_ha_per_mw,
        rose=tabulate_rose(farm.rose),
        wind={
            "direction": direction,
            "speed": speed,
            "height": flow.height,
            "kw": case.power_kw.sum(),
            "north": farm.rose.north,
        },
        shade=np.round(255 * np.sqrt(np.nan_to_num(flow.deficit.z).clip(0, 1))).astype(np.uint8),
        files={key: value.name for key, value in keys.items() if isinstance(value, Path)},
        facts=_facts(study),
        turbulence=np.vstack([turbulence.speeds, np.quantile(turbulence.intensity, [0, 0.5, 1], axis=0)]),
        turbulence_given=farm.rose.turbulence is not None,
        noise=noise_grid(noise, layout, bounds) if noise else None,
        receptors=receptor_columns(noise, layout) if noise else {},
        account=farm_account(study),
        doubts=[without_folders(text, study) for text in study.facts.doubts],
        notices=[without_folders(text, study) for text in study.facts.notices],
        cables=drawing(study.worth.network(layout)),
    )
