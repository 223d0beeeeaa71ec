"""What was understood of a study, in words: for `sbo check`, the top of `run` and `aep`, and the report."""

import os
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from sbo.errors import Fact
from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.flow.masts import Anchored, MastError
from sbo.highfidelity.land import Land
from sbo.highfidelity.land.land import exact_rules
from sbo.highfidelity.land.shapes import ShapeRule
from sbo.highfidelity.raster import bounds_of, describe_bounds
from sbo.highfidelity.sound import decibels, energy
from sbo.highfidelity.turbine import Turbine

from ..farm.cheaper import cheaper_farms
from ..farm.figures import SECTOR, WindFigures, allowed_area, capacity_factor, ground_samples, running_speeds
from ..farm.inputs import FarmInputs
from ..farm.layout import Layout
from ..schema.simulator import SimulatorFile
from .cables import cable_account
from .wording import bearing, counted, number, variable_traits

Rows = list[tuple[str, str]]  # a label and its text
Account = dict[str, Rows]  # by topic


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths(item)


def without_folders(text: str, study: FarmInputs) -> str:
    """With each of the study's files under its bare name, since a report travels."""
    folders = {path.parent for path in (study.path, study.path.absolute(), *_paths(study.keys.model_dump()))}
    for folder in sorted((str(folder) for folder in folders if folder.name), key=len, reverse=True):
        text = text.replace(folder + os.sep, "")
    return text


def fact_rows(facts: Iterable[Fact]) -> Rows:
    return list(dict.fromkeys((fact.label, fact.text) for fact in facts))


def _read_from(study: FarmInputs, *sections: str) -> Rows:
    """The files of these sections, each with what its reader said."""
    rows: Rows = []
    for path in dict.fromkeys(_paths(study.keys.model_dump(include=set(sections)))):
        rows.append(("file", path.name))
        # A windIO system is the file of several sections, and most that is said of it is about its wind.
        if path != study.keys.wind.file or sections == ("wind",):
            rows += fact_rows(fact for fact in study.facts if fact.source.startswith(str(path)))
    return rows


def _wind_line(study: FarmInputs) -> str:
    rose, wind = study.farm.rose, WindFigures.of(study.farm.rose)
    height = f"{rose.height:g} m" if rose.height else "hub height"
    return f"mean {wind.mean:.2f} m/s at {height}, most often from {bearing(wind.prevailing)}"


def _wind(study: FarmInputs) -> Rows:
    rose, keys, wind = study.farm.rose, study.keys.wind, WindFigures.of(study.farm.rose)
    rows = _read_from(study, "wind")
    stated = f"{rose.height:g} m" if rose.height else "not stated, so that of the hubs"
    bins = f"{counted(len(rose.directions), 'direction')} by {counted(len(rose.speeds), 'speed')}"
    assumed = "not given, so assumed" if study.farm.wake.uses_turbulence else "not given"
    rows += [
        ("height used", stated),
        ("mean speed", f"{wind.mean:.2f} m/s, with a standard deviation of {wind.deviation:.2f}"),
        (
            "prevailing",
            f"from {bearing(wind.prevailing)}, in a {SECTOR}° sector with {wind.share:.0%} of the time",
        ),
        ("mean turbulence", assumed if wind.turbulence is None else f"{wind.turbulence:.3f}"),
        ("bins", f"{bins}, which cover {rose.probability.sum():.1%} of the year"),
        (
            "air density",
            f"{keys.air_density:.4g} kg/m3" if keys.air_density else "that of the turbine's curves",
        ),
    ]
    if (shear := keys.shear) and shear.exponent is not None:
        rows.append(("shear", f"power law, exponent {shear.exponent:g}"))
    elif shear:
        rows.append(
            ("shear", f"log law, roughness {f'{shear.roughness:g} m' if shear.roughness else 'from the map'}")
        )
    if hills := study.site.hills:
        ground = f", with a roughness of {hills.roughness:.3g} m" if hills.roughness else ""
        rows.append(("speed-up", f"from the hills of the terrain{ground}"))
    rows += [("mast", "at ({:,.0f}, {:,.0f})".format(*keys.mast))] if keys.mast else []
    return rows + (mast_rows(study.site.field.errors(rose)) if isinstance(study.site.field, Anchored) else [])


def mast_rows(errors: list[MastError]) -> Rows:
    rows = [
        (
            "left out",
            f"{each.name} measured {each.measured:.2f} m/s, and the other masts predict "
            f"{each.predicted:.2f} ({each.error:+z.1%})",
        )
        for each in errors
    ]
    spread = np.sqrt(np.mean([each.error**2 for each in errors]))
    return [
        *rows,
        ("error of the field", f"{spread:.1%} of the mean speed, as the root mean square of those"),
    ]


def _turbine_line(turbine: Turbine) -> str:
    sizes = f"{turbine.rated_kw:,.6g} kW, rotor {turbine.diameter:g} m, hub {turbine.hub_height:g} m"
    return sizes if turbine.name == "turbine" else f"{turbine.name}, {sizes}"


def _turbines(study: FarmInputs) -> Rows:
    rows = _read_from(study, "turbine")
    for turbine in study.farm.turbines:
        cut_in, rated, cut_out = running_speeds(turbine)
        specific = 1000 * turbine.rated_kw / (np.pi * turbine.diameter**2 / 4)
        alone = capacity_factor(turbine, study.farm.rose)
        rows += [
            ("type", _turbine_line(turbine)),
            ("runs", f"from {cut_in:.1f} to {cut_out:.1f} m/s, at its rating from {rated:.1f}"),
            (
                "loading",
                f"{specific:.0f} W/m2 of the rotor, and a thrust coefficient up to {turbine.ct.max():.2f}",
            ),
            ("capacity factor", f"{alone:.1%} without wakes{', shear and hills' * bool(study.farm.field)}"),
        ]
    return rows


def wake_line(study: FarmInputs) -> str:
    wake = study.farm.wake
    parts = [wake.model, *(f"{name} {value:g}" for name, value in wake.settings.items() if value)]
    if study.farm.terrain is not None:
        parts.append(
            "straight over the terrain" if wake.over_terrain == "straight" else "following the ground"
        )
    parts.append(f"{wake.superposition} superposition")
    parts += [f"{wake.added_turbulence} turbulence"] if wake.added_turbulence else []
    parts.append("rotor average" if wake.rotor == "average" else "read at the hub")
    parts += ["mirror wake"] if wake.mirror else []
    return ", ".join(parts + ([f"{wake.blockage} blockage"] if wake.blockage else []))


def _cheaper_row(name: str, cost: float) -> tuple[str, str]:
    return "cheaper", f"{name}, at {cost:g} of a true evaluation"


def _wakes(study: FarmInputs) -> Rows:
    rows = [("model", wake_line(study))]
    rows += [_cheaper_row(name, cost) for name, cost, _ in cheaper_farms(study.keys, study.farm)]
    return rows + ([("cross-check", ", ".join(study._other_wakes))] if study._other_wakes else [])


def _frame(study: FarmInputs) -> str:
    crs = study.site.frame.crs
    return crs[:60] if crs else "metres of no named system"


def _area(land: Land | None) -> str:
    if land is None or not land.bounded:
        return "no boundary"
    area, is_exact = allowed_area(land)
    return f"{'' if is_exact else 'about '}{number(area / 1e6, 4 if is_exact else 3)} km2 allowed"


def _shapes(rule: ShapeRule) -> str:
    counts = {"polygon": len(rule.polygons), "circle": len(rule.circles), "line or point": len(rule.thin)}
    parts = [
        counted(count, kind).replace("line or points", "lines or points")
        for kind, count in counts.items()
        if count
    ]
    return ", ".join(parts + ([f"a setback of {rule.outline.setback:g} m"] if rule.outline.setback else []))


def _site(study: FarmInputs) -> Rows:
    land, keys = study.land, study.keys.land
    rows = [("frame", _frame(study)), *_read_from(study, "land")]
    rules = exact_rules(land.rules) if land else []
    rows += [(rule.name, _shapes(rule)) for rule in rules if isinstance(rule, ShapeRule)]
    limits = (
        keys.model_dump(exclude={"boundary", "exclusions", "svdd"}, exclude_defaults=True) if keys else {}
    )
    rows += [(key, f"{value:g}" if isinstance(value, float) else str(value)) for key, value in limits.items()]
    rows += [("svdd", f"describes the {keys.svdd.describes} land")] if keys and keys.svdd else []
    rows.append(("area", _area(land)))
    if land and land.bounded:
        rows.append(("extent", describe_bounds(land.bounds)))
        if study.site.frame.crs:
            middle = np.reshape(land.bounds, (2, 2)).mean(axis=0)
            longitude, latitude = study.site.frame.to_lonlat([middle])[0]
            rows.append(("middle", f"latitude {latitude:.4f}, longitude {longitude:.4f}"))
    return rows


def _terrain(study: FarmInputs) -> Rows:
    if (terrain := study.site.terrain) is None:
        return []
    heights, slopes, gaps = ground_samples(terrain)
    sample = study.keys.terrain and study.keys.terrain.sample
    rows = [
        *([("sample", sample)] if sample else _read_from(study, "terrain")),
        ("extent", describe_bounds(terrain.bounds)),
    ]
    rows.append(("resolution", f"about {terrain.spacing:.3g} m, with no data on {gaps:.0%} of the extent"))
    if len(heights):
        rows.append(("elevation", f"about {heights.min():,.0f} to {heights.max():,.0f} m"))
        rows.append(("slope", f"a median of {np.median(slopes):.1f}°, and up to about {slopes.max():.0f}°"))
    return rows + [("sea bed", "the turbines stand at sea level")] * study.site.is_sea


def _neighbours(study: FarmInputs) -> Rows:
    if (others := study.farm.neighbours) is None:
        return []
    fleet = zip(np.bincount(others.kinds), others.types, strict=False)
    return _read_from(study, "neighbours") + [
        (counted(n, "turbine"), _turbine_line(kind)) for n, kind in fleet
    ]


def _span(values: Floats, unit: str) -> str:
    low, high = f"{values.min():,.4g}", f"{values.max():,.4g}"
    return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"


def _sound_power(turbine: Turbine, whose: str = "") -> tuple[str, str]:
    levels = np.asarray(turbine.sound_power)
    bands = f"in octaves from 63 Hz of {', '.join(f'{level:.1f}' for level in levels.flat)}"
    told = bands if levels.ndim else "with no spectrum, so attenuated as at 500 Hz"
    name = f"{whose}{turbine.name}: " * bool(whose or turbine.name != "turbine")
    return "sound power", f"{name}{decibels(energy(levels).sum()):.1f} dB(A), {told}"


def _noise(study: FarmInputs) -> Rows:
    if (noise := study.noise) is None or (keys := study.keys.noise) is None:
        return []
    (xy, _, limits, heights), others = noise.receptors, study.farm.neighbours
    limited = (
        f"{_span(limits[noise.limited], 'dB(A)')}, at {len(noise.limited):,} of them" if noise.binds else ""
    )
    rows = [
        *_read_from(study, "noise"),
        (
            counted(len(xy), "receptor"),
            f"{_span(heights, 'm')} above the ground, in {describe_bounds(bounds_of(xy))}",
        ),
        ("limit", limited or "none, so the noise is only reported"),
        *map(_sound_power, study.farm.turbines),
        *dict.fromkeys(_sound_power(kind, "neighbouring ") for kind in (others.types if others else ())),
        (
            "propagation",
            f"ISO 9613-2, ground {keys.ground:g}, {keys.temperature:g} °C, humidity {keys.humidity:g} %",
        ),
    ]
    if others:
        loudest = int(noise.background.argmax())
        rows.append(
            (
                "neighbours alone",
                f"up to {decibels(noise.background[loudest]):.1f} dB(A), at {noise.describe(loudest)}",
            )
        )
    return rows


def _settings(settings: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, dict):
            is_range = set(value) == {"min", "max"}
            return "{min} to {max}".format(**value) if is_range else f"({_settings(value)})"
        if isinstance(value, Path):
            return value.name
        return f"{value:g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{key} {shown(value)}" for key, value in settings.items())


def _task(study: FarmInputs) -> Rows:
    keys = study.keys
    rows = [("objective", study.worth.objectives.in_words().replace("aep_gwh", "aep"))]
    if keys.layout:
        stated = keys.layout.model_dump(exclude_defaults=True)
        if (count := getattr(keys.layout, "turbines", None)) and not isinstance(count, int):
            stated["turbines"] = count.max if count.min == count.max else count.model_dump()
        rows.append(("layout", _settings({"kind": keys.layout.kind} | stated)))
    rotors = study.min_spacing / study.diameter
    least = f"at least {study.min_spacing:,.6g} m, or {rotors:.4g} rotor{'s' * (rotors != 1)}"
    rows.append(("spacing", f"in rotors, {study.spacing.in_words()}" if study.spacing.ellipse else least))
    others = {
        "constraints": keys.constraints.model_dump(exclude={"min_spacing"}, exclude_defaults=True),
        "economics": keys.economics.model_dump(exclude_unset=True),
        "losses": study.losses,
        "uncertainty": study.uncertainty,
    }
    rows += [(name, _settings(settings)) for name, settings in others.items() if settings]
    return rows + [("money", f"at {study.worth.prices}")] * (
        study.worth.is_money or bool(others["economics"])
    )


def farm_account(study: FarmInputs) -> Account:
    topics = {
        "Wind": _wind(study),
        "Turbine": _turbines(study),
        "Wakes": _wakes(study),
        "Site": _site(study),
        "Terrain": _terrain(study),
        "Neighbours": _neighbours(study),
        "Noise": _noise(study),
        "Cables": cable_account(study),
        "Task": _task(study),
    }
    named = tuple(map(str, _paths(study.keys.model_dump(exclude={"layout"}))))
    rest = [fact for fact in study.facts if not fact.source.startswith(named)]
    topics["Also"] = list(dict.fromkeys((fact.label, f"{fact.text} ({fact.source})") for fact in rest))
    return {
        topic: [(label, without_folders(text, study)) for label, text in rows]
        for topic, rows in topics.items()
        if rows
    }


def main_lines(study: FarmInputs) -> Rows:
    turbines = [("" if n else "Turbine", _turbine_line(each)) for n, each in enumerate(study.farm.turbines)]
    told = {fact.label: fact.text for fact in study.facts if fact.source == str(study.keys.wind.file)}
    read = "; ".join(f"{label} {told[label]}" for label in ("speed", "direction", "records") if label in told)
    return [
        ("Wind", _wind_line(study)),
        *([("", read)] if read else []),
        *turbines,
        ("Wakes", wake_line(study)),
        ("Site", f"{_area(study.land)}, in {_frame(study)}"),
        *([("Spacing", f"in rotors, {study.spacing.in_words()}")] if study.spacing.ellipse else []),
    ]


def layout_rows(study: FarmInputs, layout: Layout) -> Rows:
    fleet, xy = study.fleet(layout), layout.xy
    kinds = [_turbine_line(turbine) for turbine in fleet]
    rows = [(counted(kinds.count(kind), "turbine"), kind) for kind in list(dict.fromkeys(kinds))[:20]]
    rows.append(("extent", describe_bounds((*xy.min(axis=0), *xy.max(axis=0)))))
    if len(xy) > 1:
        nearest = KDTree(xy).query(xy, k=2)[0][:, 1].min()
        rows.append(("closest pair", f"{nearest:,.1f} m, or {nearest / study.diameter:.3g} rotors"))
    return rows


def simulator_account(keys: SimulatorFile) -> Account:
    """None of the study's own code is run for this."""
    variables, simulator = [], keys.simulator
    for name, section in keys.variables.items():
        if section.options is not None:
            text = f"one of {', '.join(map(str, section.options))}"
        elif section.low == section.high:
            text = f"fixed at {section.low:g}"
        else:
            text = f"{section.type or 'real'}, from {section.low:g} to {section.high:g}"
            text += ", on a log scale" * section.log
        variables.append((name, text + variable_traits(section.build(name).describe())))
    rows = [
        ("function", simulator.function),
        ("command", shlex.join(simulator.command or ())),
        ("files", ", ".join(file.name for file in simulator.files)),
        ("cheap constraints", ", ".join(map(str, simulator.constraints))),
        ("timeout", f"{simulator.timeout:g} s" if simulator.timeout else None),
        *(_cheaper_row(name, cost) for name, cost, _ in keys.cheaper_simulators()),
    ]
    task = [("objective", simulator.goals().in_words())]
    return {"Variables": variables, "Simulator": [(k, text) for k, text in rows if text], "Task": task}
