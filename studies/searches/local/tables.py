"""What the compiled search knows of the land and the rules."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbo.highfidelity.arrays import Floats, Ints
from sbo.highfidelity.land.edges import Tables
from sbo.highfidelity.references import by_reference


@by_reference
class SearchSpace(NamedTuple):
    land: Tables
    depth: Floats  # (rows, columns) the land's constraint, coarsely
    depth_grid: Floats  # x0, y0, dx, dy
    doubt: float  # the most by which `depth` is off
    spots: Floats  # (spots, 2) legal points to jump to
    area: float  # m2
    gaps: Floats  # the least distance by bearing, as `farm/distances.py` takes it
    spacing: float  # the widest of those
    closest: float  # the side of the square that one turbine needs at least
    shares: NDArray[np.float32]  # (variants, rows, columns, limits) of the rules that are sums
    share_grid: Floats
    limited: bool  # the convex hull's area has a limit
    allowance: Floats  # (variants,) m2 of that area that each turbine brings
    least: int  # turbines
    choices: Ints  # (groups, 2) the first and last variant that a turbine of each group may take
    group: Ints  # (slots,)
    first_variant: Ints  # (slots,)
    # Working memory, which each start has of its own.
    used: Floats  # (limits,) the shares of the standing turbines
    scratch: Floats
    by_x: Ints
    stack: Ints
    random: NDArray[np.uint64]  # (1,)
