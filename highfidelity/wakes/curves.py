"""Power and thrust curves, tabulated so that the kernel finds a speed's row in one step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..turbine import Turbine

CELLS_PER_SPEED = 8.0  # a power of two, so that the usual half and whole m/s fall on cell edges
START, END, CT, CT_SLOPE, POWER, POWER_SLOPE, POWER_CUBIC = range(7)
ROW = 8


class Curves(NamedTuple):
    rows: Floats  # (rows * ROW,) the pieces of every type's curves, from 0 m/s to infinity
    first_row: NDArray[np.uint32]  # (types * cells,) where in `rows` the piece at a cell's start is
    cells: int
    fastest: float  # faster wind reads as this speed, which is past every table's end
    starts: float  # below this speed no type yields power
    stops: float  # above this speed no type yields power or thrust
    # (types, 3) speeds between which power is level and thrust never rises, and that power
    plateau: Floats


def _pieces(turbine: Turbine, fixed_ct: float | None) -> Floats:
    speeds, steps = turbine.speeds, np.diff(turbine.speeds)
    rows = np.zeros((len(speeds) + 1, ROW))
    rows[1:, START] = speeds
    rows[-1, START] = np.nextafter(speeds[-1], np.inf)  # the table's last speed is still inside it
    rows[:, END] = [*rows[1:, START], np.inf]
    inside = rows[1:-1]
    inside[:, CT], inside[:, CT_SLOPE] = turbine.ct[:-1], np.diff(turbine.ct) / steps
    inside[:, POWER] = turbine.power_kw[:-1]
    ramp = POWER_SLOPE if turbine.ramp_exponent == 1 else POWER_CUBIC
    inside[:, ramp] = np.diff(turbine.power_kw) / steps**turbine.ramp_exponent
    if fixed_ct is not None:
        rows[:, CT], rows[:, CT_SLOPE] = fixed_ct, 0
    return rows


def _plateau(turbine: Turbine) -> tuple[float, float, float]:
    first = last = int(np.flatnonzero(turbine.power_kw == turbine.rated_kw)[-1])
    while first and turbine.power_kw[first - 1] == turbine.rated_kw:
        if turbine.ct[first - 1] < turbine.ct[first]:
            break
        first -= 1
    return turbine.speeds[first], turbine.speeds[last], turbine.rated_kw


def tabulate(turbines: Sequence[Turbine], fixed_ct: float | None) -> Curves:
    last_speed = max(float(turbine.speeds[-1]) for turbine in turbines)
    edges = np.arange(int((last_speed + 1) * CELLS_PER_SPEED) + 1) / CELLS_PER_SPEED
    tables = [_pieces(turbine, fixed_ct) for turbine in turbines]
    offsets = np.cumsum([0] + [len(table) for table in tables])
    first_row = [
        offset + np.searchsorted(table[:, END], edges, side="right")
        for offset, table in zip(offsets, tables, strict=False)
    ]
    return Curves(
        rows=np.concatenate(tables).ravel(),
        first_row=(np.concatenate(first_row) * ROW).astype(np.uint32),
        cells=len(edges),
        fastest=float(edges[-1]),
        starts=min(float(t.speeds[max(int(np.argmax(t.power_kw > 0)) - 1, 0)]) for t in turbines),
        stops=last_speed if fixed_ct is None else np.inf,
        plateau=np.array([_plateau(turbine) for turbine in turbines]),
    )
