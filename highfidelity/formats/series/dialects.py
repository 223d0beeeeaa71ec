"""Files whose headers do not speak for themselves: what loggers, lidars and weather services mean by them.

A dialect changes the `Legend` of a table that it knows, and leaves others alone. To add one, list it in
`_DIALECTS`, or in `_ABBREVIATIONS` if it is no more than that.
"""

import re
from dataclasses import dataclass

from ..columns import METRES_PER_SECOND, split_header, squeeze
from ..header import Header
from ..numbers import is_number
from ..table import DataTable
from .sensors import NUMBER, height_in

_SAM_NAMES = {"temperature", "temp", "pressure", "pres", "speed", "velocity", "direction", "dir"}
_STATED_HEIGHT = re.compile(
    rf"(?i)\b(?:hub|measurement|measuring|anemometer|sensor)[ _-]?height(?: ?[(\[](m|ft)[)\]])?"
    rf"[ =:]+({NUMBER}) ?(ft|feet)?"
)
# The headers by which a source is known, and the meaning and unit of its abbreviations.
_ABBREVIATIONS: dict[str, dict[str, tuple[str, str]]] = {
    "m d": {"m": ("speed", ""), "d": ("direction", ""), "sd": ("speed std", "")},  # Vortex
    "m dir": {"m": ("speed", ""), "sd": ("speed std", "")},
    "stn dd": {  # the Dutch KNMI, where U is the humidity
        "dd": ("direction at 10 m", ""),
        "fh": ("mean speed at 10 m", "0.1 m/s"),
        "ff": ("speed sample at 10 m", "0.1 m/s"),
    },
    "stationsid f d": {"f": ("speed", ""), "d": ("direction", "")},  # the German DWD
    "stationsid ff10 dd10": {"ff10": ("speed", ""), "dd10": ("direction", "")},
    "drct sknt": {"sknt": ("mean speed", "knots")},  # airports, from the Iowa Environmental Mesonet
    "drct sped": {"sped": ("speed", "mph")},
    "wdsp wddir": {"wdsp": ("speed", "knots")},  # Met Éireann
    "wsavg waavg": {"waavg": ("direction", "")},  # Engie's open SCADA data
    "wspd wpgt": {"wspd": ("speed", "km/h")},  # Meteostat
}


@dataclass
class Legend:
    """A table, and its columns' names in words that `sensors_in` knows."""

    table: DataTable
    meanings: list[str]
    height: float | None = None  # as the preamble states it
    is_series: bool = False  # even if it has no times

    def explain(self, column: int, meaning: str, unit: str = "") -> None:
        self.meanings[column] = meaning
        header = self.table.header
        units = header.units + [""] * (len(self.meanings) - len(header.units))
        if unit and not units[column] and not split_header(self.table.names[column])[1]:
            units[column] = unit
            self.table.header = header._replace(units=units)

    def reread(self, header: Header) -> None:
        self.table = self.table.with_header(header)
        self.meanings, self.is_series = list(header.names), True


def _sam(legend: Legend, preamble: list[str]) -> None:
    """In a SAM file the row below the units holds each column's height."""
    table = legend.table
    names = [squeeze(name) for name in table.names if name]
    line, cells = table.first_row()
    if not table.header.units or not set(names) <= _SAM_NAMES or not all(map(is_number, cells[: len(names)])):
        return
    heights = [cell.strip() for cell in cells]
    if table.header.line < 3 and 2 * len(set(heights) - {""}) > len(names):
        return
    if len(names) < 4 and len(set(heights) - {""}) > 1:
        return
    heights = [height.replace(",", ".") for height in heights]
    named = [f"{name} {height}m" for name, height in zip(table.names, heights, strict=False)]
    legend.reread(table.header._replace(names=named, last_line=line))


def _campbell(legend: Legend, preamble: list[str]) -> None:
    """TOA5 says below the units how each column was processed. A wind vector may come as an array."""
    statistics = legend.table.header.statistics
    for column, (name, statistic) in enumerate(zip(legend.meanings, statistics, strict=False)):
        legend.meanings[column] = name if statistic.lower() in name.lower() else f"{name} {statistic}"
    names = legend.table.names
    for column, name in enumerate(names):
        if found := re.fullmatch(r"(.*_WVc)\(([1-4])\)", name):
            is_long = f"{found[1]}(4)" in names
            parts = ["mean speed", *["resultant speed"] * is_long, "direction", "direction std"]
            height = height_in(found[1])
            legend.explain(column, parts[int(found[2]) - 1] + (f" at {height:g} m" if height else ""))
            if "direction" in legend.meanings[column]:  # the whole array has the speed's unit
                legend.table.header.units[column : column + 1] = ["deg"]


def _windpro(legend: Legend, preamble: list[str]) -> None:
    """The export of one height has it on a line of its own, then signals, names in any language and units."""
    rows = legend.table.top_rows()
    if not rows or not squeeze(rows[0][1][0]).startswith("windprotimeseriesexport"):
        return
    at = next((row for row, (_, cells) in enumerate(rows[:-2]) if "MeanWindSpeedUID" in cells), None)
    if at is None:
        return
    (_, signals), (line, names), (last, units) = rows[at : at + 3]
    legend.reread(Header(names, units, line, last, legend.table.header.numeric_width))
    legend.meanings = ["disabled", *signals[1:], *names[len(signals) :]][: len(names)]
    if height := re.fullmatch(NUMBER, "".join(rows[at - 1][1]).strip()):
        legend.height = float(height[0].replace(",", "."))


def _first_windcube(legend: Legend, preamble: list[str]) -> None:
    """Columns are numbered by the heights in the preamble. Its u and v are not east and north."""
    listed = next((line for line in preamble if re.match(r"Altitudes ?\(m\)", line)), "")
    heights = re.findall(NUMBER, listed)
    known = {"Vhm": "speed", "Vh": "speed", "dVh": "speed std", "Azim": "direction", "Avail": "availability"}
    for column, name in enumerate(legend.table.names if heights else []):
        found = re.fullmatch(r"([A-Za-z]+)[ .(°)-]*(\d{1,2})", name)
        if found and found[1] in known and 0 < int(found[2]) <= len(heights):
            legend.explain(column, f"{known[found[1]]} at {heights[int(found[2]) - 1]} m")
        elif found:
            legend.explain(column, "")


def _symphonie(legend: Legend, preamble: list[str]) -> None:
    """NRG's older loggers write CH1Avg and CH1SD, and describe each channel in the preamble."""
    channels: dict[str, dict[str, str]] = {}
    keys: dict[str, str] = {}
    for line in preamble:
        if found := re.match(r"Channel #\s*(\d+)", line):
            keys = channels.setdefault(found[1], {})
        elif found := re.match(r"(Description|Height|Units)\s+(.*)", line):
            keys[found[1]] = found[2].strip()
    for column, name in enumerate(legend.table.names):
        if (found := re.fullmatch(r"CH(\d+)(Avg|SD)", name)) and (keys := channels.get(found[1], {})):
            unit, height = keys.get("Units", ""), keys.get("Height", "")
            level = f"{height} m" if is_number(height) else height
            if squeeze(unit) in METRES_PER_SECOND and "vert" not in keys.get("Description", "").lower():
                legend.explain(column, f"Ch{found[1]} speed {found[2]} at {level}", unit)
            elif re.search(r"(?i)vane|direction", keys.get("Description", "")):
                legend.explain(column, f"Ch{found[1]} direction {found[2]} at {level}")


def _abbreviated(legend: Legend, preamble: list[str]) -> None:
    names = [squeeze(split_header(name)[0]) for name in legend.table.names]
    for signature, known in _ABBREVIATIONS.items():
        if set(signature.split()) <= set(names):
            for column, name in enumerate(names):
                if name in known:
                    legend.explain(column, *known[name])


_DIALECTS = _sam, _campbell, _windpro, _first_windcube, _symphonie, _abbreviated


def legend_of(table: DataTable) -> Legend:
    legend = Legend(table, list(table.names))
    preamble = [" ".join(cells).strip()[:1000] for _, cells in table.preamble()]
    if len(stated := set(_STATED_HEIGHT.findall("\n".join(preamble)))) == 1:
        unit, number, unit_after = stated.pop()
        in_feet = "f" in (unit + unit_after).lower()
        legend.height = float(number.replace(",", ".")) * (0.3048 if in_feet else 1) or None
    for dialect in _DIALECTS:
        dialect(legend, preamble)
    return legend
