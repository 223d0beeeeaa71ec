"""What a wanted column may be called, and the units that it may come in."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from .numbers import split_range

Units = Mapping[str, float]  # spelling, as `squeeze` leaves it, to the factor that gives our unit


def _units(*groups: tuple[float, str]) -> Units:
    return {spelling: factor for factor, spellings in groups for spelling in spellings.split()}


def _rates(lengths: str, times: str) -> str:
    """Each length over each time, as in km/h, kilometres per hour and km h-1."""
    forms = "{}{} {}per{} {}{}1"
    return " ".join(forms.format(*(length, time) * 3) for length in lengths.split() for time in times.split())


_METRE = "m meter meters metre metres"
_KILOMETRE = "km kms kilometer kilometers kilometre kilometres"
_FOOT = "ft feet foot"
_SECOND = "s sec second seconds"
_HOUR = "h hr hour hours"

METRES = _units(
    (1, f"{_METRE} masl magl mamsl"),
    (1000, _KILOMETRE),
    (0.3048, _FOOT),
    (1200 / 3937, "usft ftus"),
    (0.01, "cm centimeters centimetres"),
    (0.001, "mm millimeters millimetres"),
)
METRES_PER_SECOND = _units(
    (1, f"mps {_rates(_METRE, _SECOND)}"),
    (0.01, _rates("cm centimeters centimetres", _SECOND)),
    (1 / 3.6, f"kph kmph {_rates(_KILOMETRE, _HOUR)}"),
    (0.44704, f"mph miles {_rates('mi mile miles', _HOUR)}"),
    (1852 / 3600, f"kn kt kts knot knots knoten noeuds nudos {_rates('nauticalmiles', _HOUR)}"),
    (0.3048, f"fps {_rates(_FOOT, _SECOND)}"),
)
KILOWATTS = _units(
    (1, "kw kwe kilowatt kilowatts"), (1e-3, "w watt watts"), (1e3, "mw mwe megawatt megawatts")
)
DEGREES = _units(
    (1, "deg degs degree degrees degn dege degt dd grad degtrue degreetrue degreestrue degreesn degreest"),
    (1, "degreesnorth degreeseast degreenorth degreeeast ndegree ndegrees"),
    (10, "10deg 10degree 10degrees decadegrees dekagrad"),
    (180 / math.pi, "rad radian radians"),
)
FRACTION = _units(
    (1, "fraction frac ratio 1 01 pu"), (0.01, "percent pct perc percentage"), (0.001, "permille")
)
KNOWN_UNITS = {*METRES, *METRES_PER_SECOND, *KILOWATTS, *DEGREES, *FRACTION}

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
# Words in brackets that say something else than the unit.
_REMARK = re.compile(
    r"(utm|wgs|etrs|nad|epsg|zone)\w*|\d\w*|a[gs]l|a?msl|from|true|north|east|local|hub|height|avg|mean|none"
    r"|unitless|dimensionless|above|sea|ground|level|at|of|clockwise|min|minutes?|hourly|average"
    r"|in|decimal|compass|whole|meteorological|cw"
    r"|std|sd|stdev|stddev|dev|standard|deviation|horizontal|scalar|vector|corrected|measured|instantaneous"
)
# What programs write where a column has no unit.
_NO_UNIT = re.compile(
    r"(no|without)units?\w*|(units?)?(not(specified|available|applicable|set)|unspecified|unknown|undefined)"
    r"|na|nan|null|nil|nd|blank|empty|units?|intentionallyblank|unnamed\d+level\d|nondimensional|dimless"
)
_SENSOR_HEIGHT = re.compile(r"(?i)\d[\d.,]* ?(m|met(er|re)s?|ft|feet)(?![a-z]|\W*(s|sec|seconds?|per)\b)")
_SCALES = {r"0[.,]1|1/10|tenths?": 0.1, r"0[.,]01|1/100|hundredths?": 0.01, r"10'?s(?=.*(deg|°))|tens": 10.0}
_SCALE_WORDS = {1: "", 0.1: "0.1 ", 0.01: "0.01 ", 10: "tens of "}
_SCALE = re.compile(
    rf"(?<![^\W_])(?<![.,])(?:{'|'.join(f'(?P<s{i}>{scale})' for i, scale in enumerate(_SCALES))})"
    r"(?![\d.,])(?:[ _]+of)?(?:[ _]+an?(?=[ _]))?[ _]*",
    re.IGNORECASE,
)


def split_scale(text: str) -> tuple[str, float, str]:
    """What stands before a scale such as 0.1 or "tens of", the scale, and what follows. Or "", 1 and all."""
    if not (found := _SCALE.search(text)):
        return "", 1.0, text
    scale = next(scale for index, scale in enumerate(_SCALES.values()) if found[f"s{index}"])
    return text[: found.start()], scale, text[found.end() :]


def squeeze(text: str) -> str:
    """Only the letters and digits, in lower case: 'Wind Speed' and 'wind_speed' become the same."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold()
    text = text.replace("%", "percent").replace("‰", "permille").replace("°", "deg")
    return re.sub(r"[\W_]+", "", text)


def metres_in(unit: str) -> float | None:
    """Of a unit of length as a table or a coordinate system spells it. None if it is unknown."""
    return METRES.get(re.sub(r"ussurveyf(oo|ee)t|footus", "usft", squeeze(unit)))


def split_header(header: str) -> tuple[str, list[str]]:
    """A header's name, and whatever it has in brackets."""
    header = unicodedata.normalize("NFKC", header.replace("º", "°"))
    return _BRACKETS.sub(" ", header).strip(), _BRACKETS.findall(header)


@dataclass(frozen=True)
class Column:
    """A column to look for. Letter case, spaces and punctuation in its names do not matter."""

    name: str
    synonyms: str = ""  # separated by spaces
    units: Units = field(default_factory=dict, hash=False)
    words: Mapping[str, float] = field(default_factory=dict, hash=False)  # that stand for numbers
    has_bins: bool = False  # a cell may be a range, which stands for its middle

    @cached_property
    def _spellings(self) -> list[str]:
        """Its name first. A long synonym may have a symbol after it, as in "Thrust coefficient Ct"."""
        names = [self.name.replace("_", ""), *self.synonyms.split()]
        symbols = [name for name in names if len(name) <= 2]
        return names + [name + symbol for name in names if len(name) > 4 for symbol in symbols]

    def match(self, header: str) -> tuple[int, str] | None:
        """If this is the header's column: 0 by name or 1 by a synonym, and the unit that ends the name."""
        found = squeeze(split_header(header)[0])
        for rank, name in enumerate(self._spellings):
            if found.startswith(name):
                unit = re.sub(r"^utm(\d\d?[ns]?)?|^in(?=.)", "", found[len(name) :])
                if not unit or (unit in self.units and not unit.isdigit()):
                    return min(rank, 1), unit
        return None

    def units_in(self, name: str) -> list[str]:
        """The units among the words of a name such as WS_80m_mph_Avg or dir_tens_of_degrees."""
        # A sensor's height is no unit.
        name = re.sub(r"\d[ _]?(m|met(er|re)s?|ft|feet)(?![a-z/]|[ _]per)", "", name[:200])
        _, scale, scaled = split_scale(name)
        words = [squeeze(word) for word in re.split(r"[\s_]+", scaled)]
        words = words[scale == 1 and len(words[0]) < 3 :]  # a first M or W is the quantity's symbol
        runs = ("".join(words[start : start + n]) for n in (1, 2, 3) for start in range(len(words)))
        return [f"{_SCALE_WORDS[scale]}{run}" for run in runs if run in self.units and not run.isdigit()]

    def middle(self, cell: str, factor: float) -> float | None:
        """The middle of a bin such as 3-4 in our unit, or None if the cell is no bin of this column."""
        if not self.has_bins or not (span := split_range(cell)):
            return None
        low, high, unit = span
        if unit and squeeze(unit) not in self.units:
            return None
        factor = self.units[squeeze(unit)] if unit else factor
        if low < high:
            return (low + high) / 2 * factor
        spans_north = self.units is DEGREES and factor == 1 and high + 180 <= low <= 360
        return (low + high + 360) / 2 % 360 if spans_north else None

    def factor(self, unit: str, in_brackets: bool = False) -> float | None:
        """The factor of a unit as written, or None where it states none. Raises KeyError if it is foreign."""
        before, scale, scaled = split_scale(unit[:200])
        if scale != 1 and squeeze(scaled) and self.units:
            if self.factor(before) or not (factor := self.factor(scaled)):
                raise KeyError(unit)
            return scale * factor
        if squeeze(unit) in self.units:
            return self.units[squeeze(unit)]
        if _NO_UNIT.fullmatch(squeeze(unit)):
            return None
        if in_brackets and (not self.units or self.match(unit)):  # as in "Easting (x)"
            return None
        if "m" not in self.units:
            unit = _SENSOR_HEIGHT.sub("", unit[:200])
        parts = [part for part in map(squeeze, re.split(r"[\s,;]+", unit)) if part]
        rest = [part for part in parts if not _REMARK.fullmatch(part)]
        # A number before the unit is a multiplier, as in "1000 m", and must not be passed over.
        multiplied = re.fullmatch(r"\d+(\D.*)", "".join(parts))
        if (multiplied and multiplied[1] in self.units) or (rest and "".join(rest) not in self.units):
            raise KeyError(unit)
        return self.units["".join(rest)] if rest else None


X = Column(
    "x",
    "easting eastings east xcoord xcoordinate xpos xposition utmx xutm utme utmeasting pointx posx "
    "coordx turbinex layoutx wtx xc xeast rechtswert geox",
    METRES,
)
Y = Column(
    "y",
    "northing northings north ycoord ycoordinate ypos yposition utmy yutm utmn utmnorthing pointy posy "
    "coordy turbiney layouty wty yc ynorth hochwert geoy",
    METRES,
)
Z = Column("z", "elevation elev altitude alt height zcoord zcoordinate groundelevation pointz geoz", METRES)
LONGITUDE = Column("longitude", "lon long lng xlong", DEGREES)
LATITUDE = Column("latitude", "lat ylat", DEGREES)
