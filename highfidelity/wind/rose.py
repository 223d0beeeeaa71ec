"""The wind climate as probabilities of (direction, speed) bins."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from sbo.errors import InputError, warn

from ..arrays import Floats, Ints, checked_array
from .records import SpeedRecords

ROUNDING = 0.02  # how far from the whole a sum of rounded probabilities may fall


@dataclass(frozen=True, eq=False)
class WindRose:
    """The wind climate at one point, as the probabilities of bins of direction and speed.

    `weibull_rose` makes one from a Weibull distribution for each sector, and `read_wind` from a file.

    Parameters
    ----------
    directions : array-like of shape (directions,)
        Where the wind comes from, in degrees clockwise from north, in any order.
    speeds : array-like of shape (speeds,)
        In m/s, ascending.
    probability : array-like of shape (directions, speeds)
        The share of the year in each bin. The shares are not rescaled, so a rose that adds up to less than 1
        gives the energy of that part of the year.
    turbulence : float or array-like, optional
        The intensity as a fraction: one number, one for each speed, a column with one for each direction, or
        one for each bin. It is kept by bin.
    height : float, optional
        Metres above the ground at which the wind holds. None means at hub height.
    north : float, default 0
        Where the north of `directions` lies in the layout's frame, in degrees clockwise from its y axis.
        `Frame.north_at` gives it for true north.
    records : SpeedRecords, optional
        Set by `WindSeries.rose`. A farm takes its energy without wakes from them. A copy of the rose with
        other speeds or probabilities drops them.

    Raises
    ------
    InputError
        If shapes do not match, a value is negative or not finite, speeds descend, probabilities add up to
        more than 1.02, or turbulence is in percent. A repeated direction or speed only warns.

    Examples
    --------
    >>> from sbo.highfidelity import WindRose
    >>> rose = WindRose([90, 270], [6, 10], [[0.1, 0.2], [0.3, 0.4]], turbulence=0.08)
    >>> round(float(rose.probability.sum(axis=0) @ rose.speeds), 2)  # the mean speed
    8.4
    """

    directions: Floats
    speeds: Floats
    probability: Floats
    turbulence: Floats | None = None
    height: float | None = None
    north: float = 0.0
    records: SpeedRecords | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name in ("directions", "speeds", "probability"):
            values = checked_array(getattr(self, name), f"A rose's {name}", signed=name == "directions")
            object.__setattr__(self, name, values)
        shape = (*self.directions.shape, *self.speeds.shape)
        if self.probability.shape != shape or len(shape) != 2:
            raise InputError(
                f"A rose's probability has the shape {self.probability.shape}, but its directions and speeds "
                f"have {shape}. Give two flat lists, and a row of probabilities for each direction."
            )
        if (np.diff(self.speeds) < 0).any():
            raise InputError("List a rose's speeds in ascending order, and its probabilities to match.")
        if (total := self.probability.sum()) > 1 + ROUNDING + 1e-9:
            raise InputError(f"A rose's probabilities add up to {total:g}. Give fractions of the whole year.")
        if len(np.unique(self.directions % 360)) < shape[0] or not np.diff(self.speeds).all():
            warn("A rose lists a direction or a speed twice, and both count. North is 0 or 360, not both.")
        if not (self.height is None or 0 <= self.height < np.inf):
            raise InputError(f"A rose's height is {self.height}. Give metres above the ground.")
        if self.turbulence is not None:
            object.__setattr__(self, "turbulence", _turbulence_by_bin(self.turbulence, shape))
        if not np.isfinite(self.north):
            raise InputError(f"A rose's north is {self.north}. Give degrees clockwise from the y axis.")
        if self.records is not None and not self.records.made(self.speeds, self.probability):
            object.__setattr__(self, "records", None)

    @property
    def grid_directions(self) -> Floats:
        """The directions in degrees clockwise from the y axis of the layout's frame."""
        return np.round(self.directions + self.north, 9) % 360 if self.north else self.directions


def as_intensities(values: Floats, what: str, gaps: bool = False) -> Floats:
    """Turbulence intensities as fractions. A few may pass 1, as they do in the lightest winds."""
    turbulence = checked_array(values, what, signed=gaps, gaps=gaps)
    if (turbulence > 1).sum() > (turbulence > 0).sum() / 2:
        raise InputError(f"{what} is mostly above 1. Give fractions, such as 0.08 for 8 %.")
    return turbulence


def _turbulence_by_bin(values: Floats, shape: tuple[int, int]) -> Floats:
    turbulence = as_intensities(values, "A rose's turbulence")
    if turbulence.shape == shape[:1] == shape[1:] != (1,):
        warn("A flat list of turbulence is read by speed. For one value a direction, give it as a column.")
    try:
        return np.broadcast_to(turbulence, shape).copy()
    except ValueError:
        raise InputError(
            f"A rose's turbulence has the shape {turbulence.shape}. Give one number, one for each speed, "
            f"a column with one for each direction, or the shape {shape}."
        ) from None


class _Speeds(NamedTuple):
    sector: Ints
    speedup: Floats
    probability: Floats | None = None


class LocalWind(_Speeds):
    """The rose as each turbine meets it, before wakes. Directions share values within a sector.

    It unpacks as its first three attributes.

    Attributes
    ----------
    sector : ndarray of shape (directions,)
        The sector of each of the rose's directions.
    speedup : ndarray of shape (sectors, turbines)
        The free speed at the hub over the rose's speed.
    probability : ndarray of shape (sectors, turbines, speeds) or None
        That of the bins of one direction. None means the rose's own.
    turbulence_ratio : ndarray of shape (sectors, turbines) or None
        The ambient turbulence intensity at the hub over the rose's. None means 1.
    """

    turbulence_ratio: Floats | None = None

    def with_turbulence(self, ratio: Floats | None) -> "LocalWind":
        """Let the turbulence vary too.

        Parameters
        ----------
        ratio : ndarray of shape (sectors, turbines) or None
            The `turbulence_ratio`.

        Returns
        -------
        LocalWind
            A copy that has it.
        """
        wind = LocalWind(*self)
        wind.turbulence_ratio = ratio
        return wind


def in_sectors(wind: LocalWind, rows: Ints, sector: Ints) -> LocalWind:
    """The same wind in new sectors. `rows` has the old sector of each, and `sector` each direction's new."""
    optional = wind.probability, wind.turbulence_ratio
    probability, ratio = (None if each is None else each[rows] for each in optional)
    return LocalWind(sector, wind.speedup[rows], probability).with_turbulence(ratio)


class WindField(Protocol):
    """Wind that varies with position or height: shear, hill speed-up, a resource grid."""

    def at(self, xy: Floats, hub_heights: Floats, rose: WindRose) -> LocalWind:
        """The wind at hubs that stand `hub_heights` above the ground at `xy`."""
