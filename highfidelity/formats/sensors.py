"""What a column of a time series measures, and at what height, read from its name."""

import re
from typing import NamedTuple

from .columns import split_header, squeeze

_WORDS = {
    "turbulence": {"ti", "turbulence", "turbulenceintensity"},
    "direction": {"direction", "dir", "wd", "wdir", "winddir", "winddirection", "vane"},
    "speed": {"speed", "spd", "ws", "wspd", "windspeed", "velocity", "vel", "anem", "anemometer"},
}
_DEVIATION = {"std", "sd", "stdev", "stddev", "sigma", "deviation"}
_OTHER = {"max", "maximum", "min", "minimum", "gust", "peak"}
_OTHER |= {"vertical", "vert", "friction", "rotor", "generator"}
_OTHER |= {"flag", "flags", "quality", "qc", "count", "status", "availability", "current", "wave", "nacelle"}
_OTHER |= {"eastward", "northward", "zonal", "meridional", "component"}
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?) ?(m|ft)(?![a-z/])")


class Sensor(NamedTuple):
    column: int
    measures: str  # speed, deviation (of the speed), direction or turbulence
    height: float | None
    label: str  # what a speed shares with its deviation


def height_in(name: str) -> float | None:
    """From 'Spd80mN', 'wind speed at 80m' or 'ws_80'. Small bare numbers count sensors."""
    if stated := _HEIGHT.search(re.sub(r"(?<=\dm)(?=[A-Z])", " ", name).lower()):
        return float(stated[1]) * (0.3048 if stated[2] == "ft" else 1)
    bare = re.findall(r"(?<![\d.])(?<![Cc]h)\d{2,3}(?![\d.]| ?min)", split_header(name)[0])
    return float(bare[0]) if len(bare) == 1 and float(bare[0]) >= 10 else None


def sensor(name: str, column: int = 0) -> Sensor | None:
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)]
    measures = next((kind for kind, known in _WORDS.items() if known & set(words)), None)
    # Run together, as in SPD80MNSTD, a statistic is no word of its own.
    ending = re.search(r"(std|stdev|max|min)$", squeeze(split_header(name)[0]))
    kinds = {*words, ending[1] if ending else ""}
    if re.search(r"\d ?min", name.lower()) and not re.search(r"[^\d\s] ?min", name.lower()):
        kinds.discard("min")  # the averaging time
    if measures is None or kinds & _OTHER or (kinds & _DEVIATION and measures != "speed"):
        return None
    label = re.sub(r"stdev|stddev|std|sd|avg|mean|sigma", "", squeeze(split_header(name)[0]))
    return Sensor(column, "deviation" if kinds & _DEVIATION else measures, height_in(name), label)
