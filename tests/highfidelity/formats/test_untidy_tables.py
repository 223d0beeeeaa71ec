"""Every untidy form, on every kind of table, must read like the clean file."""

import codecs
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from sbo.highfidelity.formats.columns import X, Y, Z
from sbo.highfidelity.formats.curvefile import read_datasheet
from sbo.highfidelity.formats.layoutfile import read_layout
from sbo.highfidelity.formats.samples import read_samples
from sbo.highfidelity.formats.table import read_table
from sbo.highfidelity.formats.windfile import read_wind

pytestmark = pytest.mark.filterwarnings("ignore::sbo.highfidelity.errors.InputWarning")


def wind(path):
    rose = read_wind(path)
    return np.hstack([rose.directions, rose.speeds, rose.probability.ravel()])


def curve(path):
    turbine = replace(read_datasheet(path), diameter=80, hub_height=80).turbine()
    return np.hstack([turbine.speeds, turbine.power_kw, turbine.ct])


def terrain(path):
    table = read_table(path, [X, Y, Z], headerless=[X, Y, Z])
    return np.hstack([table.numbers(axis) for axis in (X, Y, Z)])


def samples(path):
    names, inputs, target = read_samples(path, "cost")
    return np.hstack([inputs[:, np.argsort(names)].ravel(), target])


TIMES = [datetime(2024, 1, 31, 22) + timedelta(hours=hour) for hour in range(4)]
# The reader, the clean header, another spelling of it, the units, and the columns.
KINDS = {
    "weibull": (
        wind,
        "direction,frequency,weibull_a,weibull_k",
        "Wind Dir (°),Freq,A [m/s],Shape",
        "deg,-,m/s,-",
        [[0, 90, 180, 270], [0.125, 0.25, 0.5, 0.125], [7.5, 8.125, 9, 6.25], [2, 2.25, 1.875, 2.5]],
    ),
    "binned": (
        wind,
        "direction,speed,probability",
        "WD,Wind Speed (m/s),freq_val",
        "°,m/s,-",
        [[0, 0, 270, 270], [6.5, 9, 6.5, 9], [0.125, 0.25, 0.5, 0.125]],
    ),
    "series": (
        wind,
        "time,direction,speed",
        "Date/Time,WindDir_deg,WS [m s-1]",
        ",degrees,m/s",
        [TIMES, [0, 90, 270, 180], [6.25, 9, 7.75, 12.25]],
    ),
    "curve": (
        curve,
        "wind_speed,power_kw,ct",
        "V (m/s),Power Output [kW],Thrust coefficient",
        "m/s,kW,-",
        [[4, 8.5, 13, 25], [60, 850.5, 2000, 2000], [0.8, 0.75, 0.4, 0.05]],
    ),
    "layout": (
        lambda path: read_layout(path).xy,
        "x,y",
        "Easting (m),Northing (m)",
        "m,m",
        [[-250.5, 1250, 512345.25, 0], [1000.125, -3, 6123456.5, 0]],
    ),
    "terrain": (
        terrain,
        "x,y,z",
        "X_UTM32N,Y (UTM),Elevation (m a.s.l.)",
        "[m],[m],[m]",
        [[0, 1500, 0, 1500.5], [0, 0, 2000, 2000], [100.125, -2.5, 1200, 95]],
    ),
    "samples": (
        samples,
        "depth,width,cost",
        "Depth (mm),Width (mm),Cost (€)",
        "mm,mm,EUR",
        [[1.5, -2, 0.003, 4], [1000, 2500.5, 3, 4], [0.125, 7, 8, 9]],
    ),
}
WIND = ["weibull", "binned", "series"]


def rows_of(kind, header=1):
    return [KINDS[kind][header].split(","), *map(list, zip(*KINDS[kind][4], strict=True))]


def text(rows, separator=",", end="\n", number=str):
    cells = ([number(cell) if isinstance(cell, int | float) else str(cell) for cell in row] for row in rows)
    return "".join(separator.join(row) + end for row in cells)


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def noted(rows):
    return [[*row, "geprüft" if index else "Größe"] for index, row in enumerate(rows)]


def workbook(rows, notes_first=False):
    book = openpyxl.Workbook()
    if notes_first:
        book.active.append(["Exported by the survey office"])
    sheet = book.create_sheet("Data")
    for row in [["Site A"], [], *rows]:
        sheet.append([None, *row])
    book.save("book")
    return Path("book").read_bytes()


FORMS = {
    "tabs": lambda rows: text(rows, "\t"),
    "semicolons": lambda rows: text(rows, ";"),
    "spaces": lambda rows: text(rows, "   "),
    "space after commas": lambda rows: text(rows, ", "),
    "decimal commas": lambda rows: text(rows, ";", number=lambda value: str(value).replace(".", ",")),
    "thousands points": lambda rows: text(rows, ";", number=german),
    "thousands spaces": lambda rows: text(
        rows, "\t", number=lambda value: german(value).replace(".", "\xa0")
    ),
    "quoted thousands commas": lambda rows: text(rows, number=lambda value: f'"{value:,}"'),
    "quoted decimal commas": lambda rows: text(rows, number=lambda value: f'"{german(value)}"'),
    "exponents": lambda rows: text(rows, number=lambda value: f"{value:.12E}"),
    "typographic minus": lambda rows: text(rows, number=lambda value: str(value).replace("-", "\u2212")),
    "excel hint": lambda rows: "sep=;\n" + text(rows, ";"),
    "utf-8 mark": lambda rows: codecs.BOM_UTF8 + text(noted(rows)).encode(),
    "utf-16": lambda rows: text(noted(rows), "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: text(noted(rows)).encode("utf-16-be"),
    "cp1252": lambda rows: text(noted(rows)).encode("cp1252"),
    "cp1251": lambda rows: text([["Площадка"], *rows]).encode("cp1251"),
    "crlf": lambda rows: text(rows, end="\r\n"),
    "cr": lambda rows: text(rows, end="\r"),
    "no last line end": lambda rows: text(rows).rstrip(),
    "titles": lambda rows: text([["Survey of 2024; draft"], ["Latitude", 35.2, "Longitude", 8.5], [], *rows]),
    "comments": lambda rows: text([["# exported 2024-01-31"], *rows[:2], ["# checked"], *rows[2:]]),
    "commented header": lambda rows: "# " + text(rows, " "),
    "empty rows": lambda rows: text([[], *rows[:2], [], ["  "], *rows[2:], ["", ""], []]),
    "trailing separators": lambda rows: text(rows, end=",\n"),
    "empty column": lambda rows: text([["Remarks", *rows[0]], *(["", *row] for row in rows[1:])], "\t"),
    "omitted remarks": lambda rows: text([*noted(rows)[:2], *rows[2:]]),
    "repeated header": lambda rows: text([*rows[:3], rows[0], *rows[3:]]),
    "footnote": lambda rows: text([*rows, [], ["Exported by the survey office"]]),
    "total": lambda rows: text([*rows, ["Total", 1]]),
    "reversed columns": lambda rows: text([row[::-1] for row in rows]),
    "row numbers": lambda rows: text([[index or "", *row] for index, row in enumerate(rows)]),
    "capitals": lambda rows: text([[name.upper() + " " for name in rows[0]], *rows[1:]]),
    "xlsx": workbook,
    "xlsx after notes": lambda rows: workbook(rows, notes_first=True),
}


def assert_reads_like_clean(kind, content):
    Path("clean").write_text(text(rows_of(kind)))
    Path("untidy").write_bytes(content if isinstance(content, bytes) else content.encode())
    read = KINDS[kind][0]
    np.testing.assert_allclose(read("untidy"), read("clean"), rtol=1e-12, atol=1e-15)


def changed(kind, column, change, name=None):
    header, *rows = rows_of(kind)
    header[column] = name or header[column]
    return text([header, *([*row[:column], change(row[column]), *row[column + 1 :]] for row in rows)])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_forms(kind, form):
    assert_reads_like_clean(kind, FORMS[form](rows_of(kind)))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("kind", KINDS)
def test_synonyms_and_units_in_headers(kind, encoding):
    assert_reads_like_clean(kind, text(rows_of(kind, header=2)).encode(encoding))


@pytest.mark.parametrize("kind", KINDS)
def test_row_of_units(kind):
    header, *rows = rows_of(kind)
    assert_reads_like_clean(kind, text([header, KINDS[kind][3].split(","), *rows]))


@pytest.mark.parametrize("kind", ["layout", "terrain"])
@pytest.mark.parametrize("separator", [",", " ", "\t", ";"])
def test_no_header(kind, separator):
    assert_reads_like_clean(kind, text(rows_of(kind)[1:], separator))


@pytest.mark.parametrize("kind", [*WIND, "curve"])
def test_unsorted_rows(kind):
    header, *rows = rows_of(kind)
    assert_reads_like_clean(kind, text([header, rows[2], rows[0], rows[3], rows[1]]))


@pytest.mark.parametrize("kind", WIND)
@pytest.mark.parametrize(
    "spelling",
    [["N", "e", "S", "W"], ["North", "East", "South", "west"], [360, 90, 180, 270], ["0°", "90°", 180, 270]],
)
def test_compass_names_and_north_as_360(kind, spelling):
    assert_reads_like_clean(kind, changed(kind, kind == "series", lambda degrees: spelling[degrees // 90]))


@pytest.mark.parametrize(
    ("kind", "column", "name", "change"),
    [
        ("weibull", 1, None, lambda share: 100 * share),
        ("weibull", 1, None, lambda share: f"{100 * share} %"),
        ("binned", 2, None, lambda share: 100 * share),
        ("binned", 2, "Probability (%)", lambda share: 100 * share),
        ("binned", 2, None, lambda share: f"{100 * share}%"),
        ("binned", 2, "hours", lambda share: 8760 * share),
        ("binned", 2, "count", lambda share: round(40 * share)),
        ("binned", 0, "direction (rad)", lambda degrees: float(np.radians(degrees))),
        ("weibull", 2, "A (km/h)", lambda speed: 3.6 * speed),
        ("series", 2, "speed_knots", lambda speed: speed * 3600 / 1852),
        ("series", 2, "WS_80m_mph_Avg", lambda speed: speed / 0.44704),
        ("curve", 1, "Power (W)", lambda kw: 1000 * kw),
        ("curve", 1, "power_mw", lambda kw: kw / 1000),
        ("curve", 1, "power", lambda kw: 1000 * kw),
        ("curve", 1, "power", lambda kw: f"{kw / 1000} MW"),
        ("curve", 2, "Ct [%]", lambda ct: 100 * ct),
        ("layout", 0, "x (km)", lambda metres: metres / 1000),
        ("terrain", 2, "elevation_ft", lambda metres: metres / 0.3048),
        ("samples", 0, None, lambda value: f"{100 * value}%"),
    ],
)
def test_percentages_and_other_units(kind, column, name, change):
    assert_reads_like_clean(kind, changed(kind, column, change, name))


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%Y %H:%M:%S",
        "%Y-%m-%dT%H:%MZ",
        "%d %b %Y %Hh",
        "%Y%m%d%H%M",
    ],
)
def test_date_spellings(spelling):
    assert_reads_like_clean("series", changed("series", 0, lambda time: time.strftime(spelling)))


def test_cells_formatted_as_percent_are_not_divided_twice():
    book = openpyxl.Workbook()
    for row in [["wind_speed", "power_kw", "Ct (%)"], *rows_of("curve")[1:]]:
        book.active.append(row)
    for cell in book.active["C"]:
        cell.number_format = "0.0%"
    book.save("book")
    assert_reads_like_clean("curve", Path("book").read_bytes())
