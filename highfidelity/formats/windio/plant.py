"""Turbines and positions from windIO."""

from dataclasses import replace

import numpy as np

from sbo.errors import InputError, understood, warn

from ...arrays import Floats
from ...curves import specific_power
from ...datasheet import SPECIFIC_POWER, Datasheet, SpeedCurve
from ...frame import coordinate_system, transform
from .document import Node

NEIGHBOUR = "neighbour"  # windIO has no key for them, so this word starts their `turbine_identifiers`
_IN_A_KILOWATT = {"W": 1000, "kW": 1, "MW": 0.001}


def _power_unit(node: Node, diameter: float | None) -> float:
    """How many of a power's units make a kW. windIO asks for W, but some files have kW or MW."""
    peak = node.array().max()
    for unit, count in _IN_A_KILOWATT.items():
        if diameter and SPECIFIC_POWER[0] <= specific_power(peak / count, diameter) <= SPECIFIC_POWER[1]:
            if unit != "W":
                warn(f"{node.source}, {node.place}: read in {unit}, since {peak:g} W does not fit the rotor.")
            return count
    return _IN_A_KILOWATT["W"]


def _datasheet(turbine: Node) -> Datasheet:
    performance = turbine["performance"]
    diameter, hub_height = (
        node.number() if (node := turbine.get(key)) else None for key in ("rotor_diameter", "hub_height")
    )

    def curve(name: str) -> SpeedCurve | None:
        if (node := performance.get(f"{name}_curve")) is None:
            return None
        speeds, values = node.vectors(f"{name}_wind_speeds", f"{name}_values")
        unit = _power_unit(node["power_values"], diameter) if name == "power" else 1
        return SpeedCurve(speeds, values / unit)

    def number(key: str) -> float | None:
        if (node := performance.get(key) or turbine.get(key)) is None:
            return None
        return node.number() / (_power_unit(node, diameter) if key == "rated_power" else 1)

    if not 0 < (number("generator_efficiency") or 1) <= 1:
        raise performance.error("generator_efficiency must lie between 0 and 1.")
    return Datasheet(
        f"{turbine.source}, {turbine.place}".rstrip(", "),
        name=str(name.value) if (name := turbine.get("name")) and name.value else "turbine",
        diameter=diameter,
        hub_height=hub_height,
        power=curve("power"),
        cp=curve("Cp"),
        ct=curve("Ct"),
        rated_kw=number("rated_power"),
        cut_in=number("cutin_wind_speed"),
        rated_speed=number("rated_wind_speed"),
        cut_out=number("cutout_wind_speed"),
        efficiency=number("generator_efficiency"),
    )


def stated_crs(coordinates: Node) -> str | None:
    """The `crs` beside x and y, by its shortest name."""
    if (node := coordinates.get("crs")) is None:
        return None
    name = f"EPSG:{node.value}" if isinstance(node.value, int) else str(node.value)
    try:
        return coordinate_system(name, f"{node.source}, {node.place}")
    except InputError as error:
        warn(f"{error} So the crs is not used, and x and y are read as metres.")
        return None


def _layouts(farm: Node) -> list[Node]:
    """One layout, a list of them, or version 1's layouts by name."""
    layouts = farm["layouts"]
    if layouts.names() and not layouts.get("coordinates"):
        return [layouts[name] for name in layouts.names()]
    return layouts.items()


def _turbines(farm: Node) -> dict[str, Node]:
    """By the key that layouts use for them."""
    types, only = farm.get("turbine_types"), farm.get("turbines")
    is_typed = only is None or not farm.get("layouts") or any(e.get("turbine_types") for e in _layouts(farm))
    listed = types if types and types.value and is_typed else only
    if listed is None and (farm.place or farm.get("layouts")):
        raise farm.error("the key 'turbines' is missing. Add it.")
    if listed is None or listed.get("performance") or listed.get("hub_height"):
        return {"0": listed or farm}
    if listed.names():
        return {str(key): listed[key] for key in listed.names()}
    return {str(index): turbine for index, turbine in enumerate(listed.items())} or {"0": listed}


def _type_keys(farm: Node, layout: Node, count: int) -> list[str]:
    known = list(_turbines(farm))
    if (stated := layout.get("turbine_types")) is None:
        return known[:1] * count
    keys = [str(key.value) for key in stated.items()]
    if len(keys) != count or not set(keys) <= set(known):
        raise stated.error(f"give one of {', '.join(known)} for each of the {count} turbines.")
    return keys


def _joined(farms: Node) -> Node:
    """A list of farms as one, from the first layout of each, in the first coordinate system among them."""
    numbers: dict[str, int] = {}  # of each distinct turbine, by its content
    types: dict[int, object] = {}
    kinds, parts, crs = [], [], None
    for farm in farms.items():
        layout, turbines = layout_of(farm), _turbines(farm)
        xy, own = np.column_stack(layout["coordinates"].vectors("x", "y")), stated_crs(layout["coordinates"])
        crs = crs or own
        parts.append(transform(xy, own, crs) if own and crs and own != crs else xy)
        numbered = {key: numbers.setdefault(repr(node.value), len(numbers)) for key, node in turbines.items()}
        types |= {numbered[key]: node.value for key, node in turbines.items()}
        kinds += [numbered[key] for key in _type_keys(farm, layout, len(xy))]
    if not parts:
        raise farms.error("the list is empty. Add a farm.")
    if len(parts) > 1:
        warn(f"{farms.source}: its {len(parts)} wind farms count as one, of {len(kinds)} turbines.")
    x, y = np.vstack(parts).T
    joined = {"coordinates": {"x": x, "y": y, "crs": crs}, "turbine_types": kinds}
    return Node({"layouts": [joined], "turbine_types": types}, farms.source, farms.place)


def _farm(document: Node) -> Node:
    farm = document.inside("wind_farm")
    return _joined(farm) if isinstance(farm.value, list) else farm


def has_turbines(document: Node) -> bool:
    return any(_farm(document).get(key) for key in ("turbines", "turbine_types"))


def datasheets(document: Node) -> dict[str, Datasheet]:
    """The turbine types by the key that layouts use for them, each with a name of its own."""
    sheets = {key: _datasheet(turbine) for key, turbine in _turbines(_farm(document)).items()}
    if len({sheet.name.casefold() for sheet in sheets.values()}) == len(sheets):
        return sheets
    return {key: replace(sheet, name=f"{sheet.name} {key}") for key, sheet in sheets.items()}


def neighbour_layouts(document: Node) -> list[int]:
    """The numbers, counted from 1, of those later layouts whose turbines are all marked as neighbours."""
    return [
        number
        for number, layout in enumerate(_layouts(_farm(document))[1:], 2)
        if (names := layout.get("turbine_identifiers"))
        and all(str(name.value).casefold().startswith(NEIGHBOUR) for name in names.items())
    ]


def layout_of(document: Node, number: int | None = None) -> Node:
    """The layout of that number, counted from 1. Without one it is the first."""
    farm = _farm(document)
    if not (count := len(layouts := _layouts(farm))):
        raise farm["layouts"].error("the list is empty. Add a layout.")
    if number is None and count > 1 + len(neighbour_layouts(document)):
        warn(
            f"{document.source}: using the first of {count} layouts. If another stands beside it, "
            "list that under `neighbours`, with its `number`."
        )
    if number is not None and number > count:
        raise farm["layouts"].error(f"there is no layout {number}, only {count}. They are counted from 1.")
    return layouts[(number or 1) - 1]


def own_datasheets(document: Node) -> list[Datasheet]:
    """Without the types that only neighbours have."""
    sheets = datasheets(document)

    def used_by(number: int) -> set[str]:
        keys = layout_of(document, number).get("turbine_types")
        return {str(key.value) for key in keys.items()} if keys else {next(iter(sheets))}

    theirs = set().union(*map(used_by, neighbour_layouts(document))) - used_by(1)
    return [sheet for key, sheet in sheets.items() if key not in theirs] or list(sheets.values())


def positions(document: Node, number: int | None = None) -> tuple[Floats, list[str] | None, str | None]:
    """A layout, each turbine's type where there are several, and any coordinate system."""
    layout = layout_of(document, number)
    xy, crs = np.column_stack(layout["coordinates"].vectors("x", "y")), stated_crs(layout["coordinates"])
    understood(
        document.source, layout=f"{len(xy):,} turbines from {layout.place}{f', in {crs}' if crs else ''}"
    )
    if (z := layout.get("coordinates", "z")) and (span := np.ptp(z.array(gaps=True))) > 1:
        warn(f"{z.source}, {z.place} spans {span:.0f} m, and is not used. Elevations come from a `terrain`.")
    if others := layout.other_keys("coordinates", "turbine_types", "turbine_identifiers", "name"):
        warn(f"{layout.source}, {layout.place}: not used: {', '.join(others)}.")
    if not (layout.get("turbine_types") and has_turbines(document)) or len(_turbines(_farm(document))) == 1:
        return xy, None, crs
    sheets = datasheets(document)
    return xy, [sheets[key].name for key in _type_keys(_farm(document), layout, len(xy))], crs
