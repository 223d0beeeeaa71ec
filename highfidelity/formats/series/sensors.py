"""What a column of a time series measures, and at what height, read from its name."""

import re
import unicodedata
from typing import NamedTuple

from ..columns import KNOWN_UNITS, split_header, squeeze


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


QUANTITIES = {
    "turbulence": _set("ti turbulence turbulenceintensity turbint turbulenz turbulenzintensitat"),
    "direction": _set(
        "direction dir wd wdir winddir winddirection vane drct wddir "
        "windrichtung richtung windrichting direccion direcao direzione vindretning vindriktning"
    ),
    "speed": _set(
        "speed spd ws wspd wv windspeed windspd velocity vel anem anemometer sfcwind windgeschwindigkeit "
        "geschwindigkeit windsnelheid vitesse velocidad velocidade velocita vindhastighet vindhastighed "
        "hws wspeed"
    ),
}
_COMPONENTS = {
    "eastward": _set("u x ua uas ux uwnd uwind ugrd ucomp eastward zonal"),
    "northward": _set("v y va vas uy vwnd vwind vgrd vcomp northward meridional"),
}
_MEAN = _set("avg ave average mean wvc wvt")
_DEVIATION = _set("std sd sdu stdv stdev stddev dev sig sigma deviation dispersion stdabw standardabweichung")
_OTHER = _set(
    "max maximum min minimum gust gusts peak tmx tmn smm hst cov range var variance cubed count "
    "vertical vert friction shear veer error uncertainty bias offset diff difference bft beaufort "
    "rotor generator nacelle shaft tip current wave waves swell ship sound component eastward northward "
    "zonal meridional rms samples coverage recovery radial"
)
FLAGS = _set(
    "flag flags status quality qc qf qa availability avail validity valid enabled "
    "disabled excluded exclude invalid rejected iced icing"
)
_RELATIVE = _set("relative rel apparent yaw")
_DERIVED = _set(
    "corrected corr cor correction adjusted adj estimated est scaled extrapolated normalized normalised "
    "synthetic synthesized predicted forecast neutral instantaneous instant inst smp sample med median "
    "vector vec resultant magnetic mag u v w x y z"
)
FILLERS = _set(
    "wind horizontal horiz absolute abs true at of in from above ground aboveground agl height uid"
)
_LENGTHS = _set("m meter meters metre metres ft feet maboveground magl")
_STATISTIC = re.compile(
    r"standard(abweichung)?|deviation|dispersion|stdev|stddev|std(v|abw)?|dev|sd|average|avg|mean|sig(ma)?"
)
NUMBER = r"\d{1,6}(?:[.,]\d{1,6})?"
_HEIGHT = re.compile(rf"({NUMBER})[ _-]?(m(?:eters?|etres?|agl|aboveground)?|ft|feet)(?![a-z/]| per )")
_NUMBERED = re.compile(r"(?i)(?<![a-z])(wtg|wt|wea|turbine|station)[ #-]?\d+(?![\d.,]| ?(m|ft)(?![a-z]))")


class Sensor(NamedTuple):
    column: int
    measures: str  # speed, deviation (of the speed), direction, turbulence, eastward or northward
    height: float | None
    label: str  # what a speed shares with its deviation, and one component with the other
    is_relative: bool = False  # to a nacelle or a ship
    oddness: tuple[int, ...] = ()  # least for the plain mean
    northward: int | None = None  # where `column` is the eastward component

    @property
    def columns(self) -> list[int]:
        return [self.column] if self.northward is None else [self.column, self.northward]


def words_in(name: str) -> list[str]:
    """In lower case and without accents. What windPRO adds after a bar is left out."""
    name = unicodedata.normalize("NFKD", name[:200].partition("|")[0]).encode("ascii", "ignore").decode()
    words = re.findall(r"TurbInt|WVc|TM[xn]|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)
    return [word.lower() for word in words]


def height_in(name: str) -> float | None:
    """From 'Spd80mN', 'wind speed at 80,5 m' or 'ws_80'. Small bare numbers count sensors."""
    name = _NUMBERED.sub(" ", name[:200].partition("|")[0])
    # Where a name may hold no point, 80.5 m is written 80_5m or 80p5m.
    name = re.sub(r"(?<!\d)([1-9]\d\d?)[_p](\d ?m)(?![a-z/])", r"\1.\2", name)
    if stated := _HEIGHT.search(re.sub(r"(?<=\dm)(?=[A-Z])", " ", name).lower()):
        return float(stated[1].replace(",", ".")) * (0.3048 if stated[2][0] == "f" else 1)
    number = r"(?<![\d.,])(?<![Cc][Hh])\d{2,3}(?:[.,]\d+)?(?![\d.]|[ _]?[Mm]in|'?s(?![a-z]))"
    bare = [float(found.replace(",", ".")) for found in re.findall(number, split_header(name)[0])]
    return bare[0] if len(bare) == 1 and bare[0] >= 10 else None


def _unknown(words: set[str]) -> set[str]:
    known = FILLERS | _LENGTHS | _MEAN | QUANTITIES["speed"] | QUANTITIES["direction"]
    return {word for word in words - known - KNOWN_UNITS if not word.isdigit()}


def _component(name: str, column: int) -> Sensor | None:
    """As in u100, U50M, 10m_u_component_of_wind or eastward_wind. A bare x is a position."""
    words = words_in(split_header(name)[0])
    for measures, spellings in _COMPONENTS.items():
        rest = [word for word in words if word not in spellings]
        is_plain = len(rest) == len(words) - 1 and _unknown(set(rest)) <= {"component", "comp", "s"}
        is_wind = not {"x", "y"} & set(words) or ({"wind"} | QUANTITIES["speed"]) & set(words)
        if is_plain and is_wind and not QUANTITIES["direction"] & set(words):
            return Sensor(column, measures, height_in(name), "".join(rest), oddness=(1,))
    return None


def _scalar(name: str, column: int) -> Sensor | None:
    words = set(words_in(name))
    measures = next((kind for kind, known in QUANTITIES.items() if known & words), None)
    if measures is None and "wind" in words and words & {"bearing", "azimuth", "deg", "degree", "degrees"}:
        measures = "direction" if _unknown(words) <= {"bearing", "azimuth"} else None
    if measures is None:
        return None
    bare = squeeze(split_header(name.partition("|")[0])[0])
    if ending := re.search(r"(std|stdv|stdev|max|min)$", bare):  # run together, as in SPD80MNSTD
        words.add(ending[1])
    if re.search(r"\d ?min", name.lower()) and not re.search(r"[^\d\s(][ _]?min", name.lower()):
        words.discard("min")  # the averaging time
    if words & (_OTHER | FLAGS) or (words & _DEVIATION and measures != "speed"):
        return None
    oddness = (
        int(bool(words & _DERIVED)),
        len(_unknown(set(words_in(split_header(name)[0])))),
        not words & _MEAN,
        len(_unknown(set(words_in(" ".join(split_header(name)[1])))) - {"s"}),  # remarks in brackets
    )
    measures = "deviation" if words & _DEVIATION else measures
    return Sensor(
        column, measures, height_in(name), _STATISTIC.sub("", bare), bool(words & _RELATIVE), oddness
    )


def sensor(name: str, column: int = 0) -> Sensor | None:
    return _component(name, column) or _scalar(name, column)


def sensors_in(names: list[str]) -> list[Sensor]:
    """Each pair of components is one anemometer and one vane. One alone, as WS_x or v_80m, may be a speed."""
    found = [one for column, name in enumerate(names) if (one := _component(name, column))]
    northward = {(one.height, one.label): one.column for one in found if one.measures == "northward"}
    pairs = [
        east._replace(measures=measures, northward=northward[east.height, east.label])
        for east in found
        if east.measures == "eastward" and (east.height, east.label) in northward
        for measures in ("speed", "direction")
    ]
    paired = {column for pair in pairs for column in pair.columns}
    scalars = (_scalar(name, column) for column, name in enumerate(names) if column not in paired)
    sensors = [*filter(None, scalars), *pairs]
    if not any(one.measures in ("speed", "eastward") for one in (*sensors, *found)):  # v for velocity
        sensors += [
            one._replace(measures="speed") for one in found if one.height and names[one.column][0] in "vV"
        ]
    return sensors
