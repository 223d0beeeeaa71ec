"""Power and thrust curves, tabulated so that the kernel reads 16 speeds at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...compiled import inlined, kernel
from ...references import by_reference
from ...turbine import Turbine
from ..blockage import running_range
from ..vectors.lanes import WIDTH
from ..vectors.maths import Values, anywhere, maximum, minimum
from ..vectors.memory import load, look_up, store_all
from .buffers import Reals, Scratch

START, END, CT, CT_SLOPE, POWER, POWER_SLOPE, POWER_CUBIC = range(7)
BENT = -1.0  # the Ct of a cell in which a curve is not one straight line


@by_reference
class Curves(NamedTuple):
    """Speeds from 0 m/s are cut into equal cells, and one type's cells follow another's."""

    cells: Reals  # (types * per_type * 4,) Ct and power at each cell's start, each followed by its rise
    per_speed: float
    per_type: int
    pieces: Floats  # (pieces, 7) the curves exactly, for the few cells that are bent
    first_piece: Ints  # (types * per_type,) the piece at each cell's start
    starts: float  # below this speed no type yields power
    stops: float  # above this speed no type yields power or thrust
    # (types, 3) speeds between which power is level and thrust never rises, and that power
    plateau: Floats
    running: Floats  # (types, 2) see `running_range`


@kernel
def read_exactly(curves: Curves, kind: int, lanes: Reals) -> None:
    """`lanes` holds WIDTH speeds, then their Ct, then their power. Fill in those in bent cells."""
    for lane in range(WIDTH):
        if lanes[WIDTH + lane] == BENT:
            speed = lanes[lane]
            row = curves.first_piece[kind * curves.per_type + int(speed * curves.per_speed)]
            while speed >= curves.pieces[row, END]:
                row += 1
            piece = curves.pieces[row]
            step = speed - piece[START]
            lanes[WIDTH + lane] = piece[CT] + piece[CT_SLOPE] * step
            slope = piece[POWER_SLOPE] + piece[POWER_CUBIC] * step**2
            lanes[2 * WIDTH + lane] = piece[POWER] + slope * step


@inlined
def operate(curves: Curves, kind: int, speed: Values, scratch: Scratch) -> tuple[Values, Values]:
    """Ct and power."""
    # The bounds also turn NaN into a cell that exists.
    position = minimum(maximum(speed * curves.per_speed, 0.0), curves.per_type - 1.0)
    cells = curves.cells[np.uint64(kind * curves.per_type * 4) :]
    fraction, ct, ct_rise, power, power_rise = look_up(cells, position, scratch.rows)
    ct, power = ct + ct_rise * fraction, power + power_rise * fraction
    if anywhere(ct < BENT / 2):
        store_all(scratch.lanes, 0, WIDTH, (position / curves.per_speed, ct, power))
        read_exactly(curves, kind, scratch.lanes)
        return load(scratch.lanes, WIDTH), load(scratch.lanes, 2 * WIDTH)
    return ct, power


def _pieces(turbine: Turbine, fixed_ct: float | None) -> Floats:
    speeds, steps = turbine.speeds, np.diff(turbine.speeds)
    rows = np.zeros((len(speeds) + 1, 7))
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


def _cells(pieces: Floats, edges: Floats, width: float) -> Floats:
    """From the piece at each cell's start."""
    step = edges - pieces[:, START]
    ct = pieces[:, CT] + pieces[:, CT_SLOPE] * step
    power = pieces[:, POWER] + pieces[:, POWER_SLOPE] * step
    bent = (pieces[:, END] < edges + width) | (pieces[:, POWER_CUBIC] != 0)
    cells = np.column_stack([ct, pieces[:, CT_SLOPE] * width, power, pieces[:, POWER_SLOPE] * width])
    cells[bent] = BENT, 0, 0, 0
    return cells


def _start(turbine: Turbine) -> float:
    row = int(np.argmax(turbine.power_kw > 0))
    return float(np.nextafter(turbine.speeds[row - 1], np.inf) if row else turbine.speeds[0])


def _plateau(turbine: Turbine) -> tuple[float, float, float]:
    first = last = int(np.flatnonzero(turbine.power_kw == turbine.rated_kw)[-1])
    while first and turbine.power_kw[first - 1] == turbine.rated_kw:
        if turbine.ct[first - 1] < turbine.ct[first]:
            break
        first -= 1
    return turbine.speeds[first], turbine.speeds[last], turbine.rated_kw


def tabulate(turbines: Sequence[Turbine], fixed_ct: float | None, real: Any) -> Curves:
    speeds = np.concatenate([turbine.speeds for turbine in turbines])
    # Powers of two, so that a speed's cell is found without rounding. Finer cells are less often bent.
    per_speed = 64.0 if (speeds % 0.5).any() else 4.0
    edges = np.arange(int((speeds.max() + 1) * per_speed)) / per_speed
    tables = [_pieces(turbine, fixed_ct) for turbine in turbines]
    offsets = np.cumsum([0] + [len(table) for table in tables[:-1]])
    found = [np.searchsorted(table[:, END], edges, side="right") for table in tables]
    pieces = np.concatenate(tables)
    first_piece = (np.array(found) + offsets[:, None]).ravel().astype(np.int64)
    return Curves(
        cells=_cells(pieces[first_piece], np.tile(edges, len(tables)), 1 / per_speed).ravel().astype(real),
        per_speed=per_speed,
        per_type=len(edges),
        pieces=pieces,
        first_piece=first_piece,
        starts=min(_start(turbine) for turbine in turbines),
        stops=float(speeds.max()) if fixed_ct is None else np.inf,
        plateau=np.array([_plateau(turbine) for turbine in turbines]),
        running=np.array([running_range(turbine) for turbine in turbines]),
    )
