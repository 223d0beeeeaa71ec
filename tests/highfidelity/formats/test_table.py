"""What the table reader refuses, and how it says so."""

import csv
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, strategies as st

from sbo.errors import InputError, InputWarning
from sbo.highfidelity.formats.columns import X, Y
from sbo.highfidelity.formats.layoutfile import read_layout
from sbo.highfidelity.formats.samples import read_samples
from sbo.highfidelity.formats.table import TableOptions, read_table
from sbo.highfidelity.limits import MAX_FILE_BYTES, MAX_TURBINES, MAX_WORKBOOK_BYTES
from sbo.storage.files import write_csv


def saved(content):
    Path("t.csv").write_text(content, encoding="utf-8")
    return Path("t.csv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("x,y\n", "no rows of data"),
        ("x,height\n1,2\n", "no column for y. It has 'x', 'height'"),
        ("Title\n\nx,y\n0,0\n\n500,NaN\n", r"t.csv, line 6, column 'y': 'NaN' is not a finite"),
        ("x,y\n0,0\n500,inf\n", "line 3, column 'y'"),
        ("x,y\n0,0\n#DIV/0!,5\n", "line 3, column 'x'"),
        ("x,y\nabout 5,0\n500,0\n", "line 2, column 'x': 'about 5' is not a number"),
        ("name,x,y\nT1,,\nT2,500,0\nT3,900,0\n", "line 2, column 'x': an empty cell"),
        ("x,y\nabc,def\n500,0\n900,0\n", "'abc' is not a unit of x"),
        ("0,oops\n500,0\n900,0\n", "line 1, column 'y'"),
        ("x,y\n100,5,200,5\n300,5,400,5\n", "line 2: there are 4 cells, not 2. With decimal commas"),
        ("x,y,z\n0,0,5\n500,7\n900,0,5\n", "line 3: there are 2 cells, not 3"),
        ("x,y\n'100,'200\n500,0\n900,0\n", "line 2, column 'x'"),
        ("x y\n0 0\n500\n900 0\n", "line 3: there are 1 cells"),
        ('x,y,name\n0,0,"A\n500,0,B\n900,0,C\n', "line 2: a cell does not end"),
        ('x,y,name\n0,0,"A\n500,0,B\n900,0,C"\n', "line 2: a cell does not end"),
        ("x;y\n1,500;2,000\n3,000;4,000\n", "line 2, column 'x': the mark in '1,500' could be"),
        ("x\ty\n1.500\t0\n750\t0\n", "the mark in '1.500' could be"),
        ("x,y,x\n0,0,1\n", "could each be the x"),
        ("x (deg),y (deg)\n8.1,55.2\n", "'deg' is not a unit of x"),
        ("x (1000 m),y (1000m)\n8.1,55.2\n", "'1000 m' is not a unit of x"),
        ("x_km,y_km\nm,m\n8.1,55.2\n9,56\n", "two different units"),
        ("1,0,0\n2,500,0\n", "no header and 3 columns"),
        ("x,y\n0,0\n500,0\n0.0,-0.0\n", "turbines 1 and 3 stand on the same spot"),
        ("lon,lat\n500000,6100000\n", "is not a longitude"),
        ("x,y\n0,0\nTotal,1\n500,0\n", "line 3 is a total"),
    ],
)
def test_faults_are_named(content, message):
    with pytest.raises(InputError, match=message):
        read_layout(saved(content))


@pytest.mark.parametrize(("mark", "expected"), [("comma", 1.5), ("point", 1500)])
def test_a_study_key_settles_the_decimal_mark(mark, expected):
    path = saved("x;y\n1,500;2\n")
    with pytest.raises(InputError, match=r"set terrain\.decimal"):
        read_table(path, [X, Y], options=TableOptions("terrain")).numbers(X)
    assert read_table(path, [X, Y], options=TableOptions("terrain", decimal=mark)).numbers(X) == [expected]


def test_a_study_names_columns_and_units():
    options = TableOptions("terrain", columns={"x": "Rechtswert", "y": "hochwert"}, units={"y": "km"})
    table = read_table(saved("Hochwert,Rechtswert\n2,3\n"), [X, Y], options=options)
    assert (table.numbers(X), table.numbers(Y)) == ([3], [2000])


def test_two_sheets_need_a_choice():
    book = openpyxl.Workbook()
    for name, x in (("Old", 1), ("New", 2)):
        sheet = book.create_sheet(name)
        sheet.append(["x", "y"])
        sheet.append([x, 0])
    book.save("t.xlsx")
    with pytest.raises(InputError, match=r"several sheets.*terrain\.sheet"):
        read_table("t.xlsx", [X, Y], options=TableOptions("terrain"))
    assert read_table("t.xlsx", [X, Y], options=TableOptions(sheet="new")).numbers(X) == [2]


def test_layout_with_degrees_types_and_heights():
    layout = read_layout(saved("ID,Lat,Long,Turbine Type,Hub height (ft)\n#1,55,8,A,100\n#2,55.1,8,B,200\n"))
    assert layout.geographic and layout.xy.tolist() == [[8, 55], [8, 55.1]] and layout.types == ["A", "B"]
    assert layout.hub_heights == pytest.approx([30.48, 60.96])


def test_a_tiny_layout_is_queried():
    with pytest.warns(InputWarning, match="degrees or kilometres"):
        read_layout(saved("x,y\n8.1,55.2\n8.2,55.25\n"))


def test_samples_turn_categories_into_columns():
    names, inputs, _ = read_samples(saved("metal,y\ntin,1\nzinc,2\nzinc,3\ntin,4\n"), "y")
    assert (names, inputs.T.tolist()) == (["metal=tin", "metal=zinc"], [[1, 0, 0, 1], [0, 1, 1, 0]])


def test_samples_leave_out_labels_and_say_so():
    with pytest.warns(InputWarning, match="not used as inputs: 'id', 'note'"):
        names, inputs, target = read_samples(saved("id,a,note,Y\n1,5,ok,7\n2,3,ok,8\n"), "y")
    assert (names, inputs.tolist(), target.tolist()) == (["a"], [[5], [3]], [7, 8])


@pytest.mark.filterwarnings("ignore::sbo.highfidelity.errors.InputWarning")
@given(
    st.lists(
        st.tuples(*[st.floats(-1e8, 1e8) | st.integers(1, 10**5).map(lambda n: n / 1000)] * 2),
        min_size=1,
        unique=True,
    )
)
def test_our_own_layouts_come_back_bit_for_bit(points):
    xy = np.array(points)
    write_csv(Path("layout.csv"), {"x": xy[:, 0], "y": xy[:, 1], "aep_gwh": np.ones(len(xy))})
    assert (read_layout("layout.csv").xy == xy).all()


def test_text_stays_text():
    names = ["=1+1", "+x", "-x", "@SUM(A1)", "'=x", 'a "b", c', "<b>$x</b>", "../up", "two\nlines"]
    write_csv(Path("t.csv"), {"x": range(-900, 0, 100), "y": [0.5] * 9, "type": names})
    with Path("t.csv").open(newline="") as file:
        assert not any(row[2][0] in "=+-@" for row in csv.reader(file))
    assert read_layout("t.csv").types[:-1] == names[:-1]
    assert read_layout("t.csv").xy[0, 0] == -900


def test_limits():
    with Path("huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match=r"size in bytes: .* over the limit"):
        read_layout("huge.csv")
    with pytest.raises(InputError, match=r"turbines: .* over the limit"):
        read_layout(saved("x,y\n" + "".join(f"{i},0\n" for i in range(MAX_TURBINES + 1))))
    with pytest.raises(InputError, match=r"columns: .* over the limit"):
        read_layout(saved("1," * 6000))
    with zipfile.ZipFile("packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.filelist[0].file_size = MAX_WORKBOOK_BYTES + 1
    with pytest.raises(InputError, match=r"unpacked bytes: .* over the limit"):
        read_layout("packed.xlsx")
    with pytest.raises(InputError, match="is a folder"):
        read_layout(".")
