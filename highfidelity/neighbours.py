"""Turbines that already stand beside a farm."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sbo.errors import InputError

from .arrays import as_points
from .turbine import Turbine


class Neighbours:
    """Turbines that cast wakes on a farm and feel its own, but do not move and earn nothing.

    They may stand beyond the farm's terrain and wind data, or above a resource grid's heights, and then take
    the values of the nearest point.

    Parameters
    ----------
    xy : array-like of shape (n, 2)
        Their positions, east and north, in metres.
    turbines : Turbine or sequence of Turbine
        One for all, or one for each position.

    Attributes
    ----------
    types : tuple of Turbine
        The different turbines among them.
    kinds : ndarray of shape (n,)
        Each position's index in `types`.

    Examples
    --------
    >>> from sbo.highfidelity import Farm, Neighbours, Turbine, WindRose
    >>> turbine = Turbine(100, 90, speeds=[3, 13, 25], power_kw=[0, 3000, 3000], ct=[0.8, 0.8, 0.1])
    >>> westerly = WindRose(directions=[270], speeds=[8], probability=[[1]])
    >>> energy = Farm(turbine, westerly, neighbours=Neighbours([[-500, 0]], turbine)).energy([[0, 0]])
    >>> round(energy.neighbour_loss, 3), energy.loss_to_neighbours
    (0.289, 0.0)
    """

    def __init__(self, xy: ArrayLike, turbines: Turbine | Sequence[Turbine]) -> None:
        self.xy = as_points(xy, "neighbour").copy()
        each = [turbines] * len(self.xy) if isinstance(turbines, Turbine) else list(turbines)
        if len(each) != len(self.xy) or not each:
            raise InputError(
                f"There are {len(self.xy)} neighbours and {len(each)} turbines for them. "
                "Give at least one position, and one turbine for all or one for each."
            )
        self.types = tuple(dict.fromkeys(each))
        self.kinds = np.array([self.types.index(turbine) for turbine in each], np.int64)
