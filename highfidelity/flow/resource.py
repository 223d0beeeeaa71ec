"""Wind per sector on a grid over the site, as WAsP or a CFD solver gives it."""

from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from sbo.errors import InputError

from ..arrays import Bools, Floats, Ints, as_points
from ..raster import Raster, check_covered, within
from ..wind.binning import nearest_sector, weibull_rose
from ..wind.rose import LocalWind, WindRose


class SectorGrid:
    """Arrays [height, y, x, sector] on evenly spaced x and y, with NaN where there is no data.

    With one height that axis may be left out. Values are bilinear across the site and linear in the
    logarithm of height, and a direction takes those of its nearest sector.
    """

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        directions: ArrayLike,
        layers: list[ArrayLike],
        heights: ArrayLike | None,
        name: str,
    ) -> None:
        self.name = name
        self._height_scale: np.ufunc = np.log
        self.heights = None if heights is None else np.atleast_1d(np.asarray(heights, dtype=np.float64))
        self.directions = np.asarray(directions, dtype=np.float64) % 360
        east, north = (np.asarray(axis, dtype=np.float64) for axis in (x, y))
        levels = 1 if self.heights is None else len(self.heights)
        shape = (levels, len(north), len(east), len(self.directions))
        arrays = [np.asarray(layer, dtype=np.float64) for layer in layers]
        if any(array.shape != shape and (1, *array.shape) != shape for array in arrays):
            raise InputError(f"The arrays of {name} need the shape {shape}: heights, y, x and sectors.")
        for axis in (east, north):
            if len(axis) < 2 or not np.allclose(np.diff(axis), abs(axis[1] - axis[0]), rtol=1e-3):
                raise InputError(
                    f"The x and y of {name} each need two or more values that rise in even steps."
                )
        if self.heights is not None and not (np.diff(self.heights, prepend=0) > 0).all():
            raise InputError(f"The heights of {name} must be above the ground and in ascending order.")
        if len(np.unique(self.directions)) < shape[-1]:
            raise InputError(f"A sector of {name} appears twice. North is either 0 or 360, not both.")
        # Contiguous, so that the rasters below are views of it.
        values = np.ascontiguousarray(np.stack([array.reshape(shape) for array in arrays], axis=3))
        values[:, ~np.isfinite(values).all(axis=(0, 3, 4))] = np.nan
        if np.isnan(values).all():
            raise InputError(f"No point of {name} has values for every sector and height. Export it again.")
        self._values = values  # [height, y, x, layer, sector]
        dx, dy = (float(np.diff(axis).mean()) for axis in (east, north))
        self._levels = [Raster(east[0], north[0], dx, dy, v.reshape(*shape[1:3], -1)) for v in values]
        self.bounds = self._levels[0].bounds

    @property
    def includes_shear(self) -> bool:
        """Whether the grid already holds the change of speed with height."""
        return len(self._levels) > 1

    def linear_in_height(self) -> Self:
        """Interpolate linearly between the heights, as PyWake does, and not in their logarithm.

        Returns
        -------
        Self
            A grid with the same values.
        """
        grid = copy(self)
        grid._height_scale = np.positive
        return grid

    def covers(self, xy: ArrayLike) -> Bools:
        """Tell where the grid has data.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Positions in metres.

        Returns
        -------
        ndarray of bool of shape (n,)
            True where a turbine can be scored.
        """
        points = as_points(xy)
        return within(points, self.bounds) & self._levels[0].has_data(points)

    def _position(self, row: int, column: int) -> Floats:
        return np.array([self._levels[0].x[column], self._levels[0].y[row]])

    def _on_grid(self, xy: Floats) -> Floats:
        return xy

    def _sample(self, xy: Floats, heights: Floats, what: str = "turbine") -> Floats:
        """[layer, sector, point]"""
        check_covered(self.covers(xy), xy, self.bounds, what, self.name)
        xy = self._on_grid(xy)
        if self.heights is None or len(self.heights) == 1:
            values = self._levels[0].sample(xy)
        else:
            outside = (heights < self.heights[0]) | (heights > self.heights[-1])
            if outside.any():
                raise InputError(
                    f"{what.capitalize()} {outside.argmax() + 1} is {heights[outside][0]:g} m high, but "
                    f"{self.name} only reaches from {self.heights[0]:g} to {self.heights[-1]:g} m. "
                    "Supply a grid at that height."
                )
            scale = self._height_scale
            place = np.interp(scale(heights), scale(self.heights), np.arange(len(self.heights)))
            values = np.zeros((len(xy), self._levels[0].z.shape[2]))
            for index, level in enumerate(self._levels):
                if (share := np.maximum(1 - np.abs(place - index), 0)).any():
                    values += share[:, None] * level.sample(xy)
        return np.ascontiguousarray(values.T).reshape(*self._values.shape[3:], len(xy))


class SpeedupGrid(SectorGrid):
    """Factors on the rose's speed, by position, sector and height.

    Values are bilinear across the site and linear in the logarithm of height. A direction takes those of its
    nearest sector.

    Parameters
    ----------
    x, y : array-like
        The nodes along each axis in metres, rising in even steps.
    directions : array-like of shape (sectors,)
        The centre of each sector, in degrees clockwise from north.
    speedup : array-like of shape (heights, y, x, sectors)
        Factors near 1, and NaN where there is no data. With one height that axis may be left out.
    heights : array-like, optional
        Metres above the ground, ascending.
    mast : array-like of shape (2,), optional
        Where the rose was measured, in metres. The factors are divided by their own value there, so a grid of
        speeds in m/s, such as one CFD run for each sector gives, works too.
    name : str, default "the speed-up grid"
        Used in messages.
    """

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        directions: ArrayLike,
        speedup: ArrayLike,
        heights: ArrayLike | None = None,
        mast: ArrayLike | None = None,
        name: str = "the speed-up grid",
    ) -> None:
        super().__init__(x, y, directions, [speedup], heights, name)
        self.mast = None if mast is None else as_points(np.reshape(mast, (1, -1)), "mast")
        if (least := np.nanmin(self._values)) <= 0:
            raise InputError(f"A speed-up of {name} is {least:g}. Give factors: 1.1 for 10 %.")
        typical = np.nanmedian(self._values)
        if mast is None and not 0.4 < typical < 2.5:
            raise InputError(
                f"The speed-ups of {name} are typically {typical:.3g}. Give factors near 1, such as 1.1 for "
                "10 % faster. For speeds in m/s, give the position of the measured wind as wind.mast."
            )

    @property
    def includes_shear(self) -> bool:
        """Whether the grid already holds the change of speed with height.

        Without a mast it does not: factors at each height refer to undisturbed wind at that same height.
        """
        return super().includes_shear and self.mast is not None

    def at(self, xy: Floats, hub_heights: Floats, rose: WindRose) -> LocalWind:
        """Look up the factors at each hub.

        Parameters
        ----------
        xy : ndarray of shape (n, 2)
            The turbines' positions, in metres.
        hub_heights : ndarray of shape (n,)
            Metres above the ground.
        rose : WindRose
            The wind at the reference point.

        Returns
        -------
        LocalWind
            The free speed at each hub over the rose's, by sector.
        """
        speedup = self._sample(xy, hub_heights)[0]
        if self.mast is not None:
            speedup /= self._at_mast(self, rose)
        return LocalWind(nearest_sector(rose.directions, self.directions), speedup)

    def _at_mast(self, grid: SectorGrid, rose: WindRose) -> Floats:
        """[sector, 1]"""
        assert self.mast is not None
        if rose.height is None and len(self._levels) > 1:
            raise InputError("With a mast, give the height at which it measured as wind.height.")
        return grid._sample(self.mast, np.array([rose.height or 0.0]), "mast")[0]


class ResourceGrid(SectorGrid):
    """A Weibull distribution and a frequency for each sector at each point, as WAsP gives them.

    In one flow case each turbine's free speed is in proportion to its Weibull A, and each turbine weights
    that case by its own distribution. The farm's rose only supplies the bins: take it from `rose`.

    Parameters
    ----------
    x, y : array-like
        The nodes along each axis in metres, rising in even steps.
    directions : array-like of shape (sectors,)
        The centre of each sector, in degrees clockwise from north.
    weibull_a, weibull_k : array-like of shape (heights, y, x, sectors)
        The scale in m/s and the shape, and NaN where there is no data. With one height that axis may be left
        out.
    frequency : array-like of shape (heights, y, x, sectors)
        In any unit. It is scaled to add up to 1 at each point.
    heights : array-like, optional
        Metres above the ground, ascending.
    name : str, default "the resource grid"
        Used in messages.
    """

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        directions: ArrayLike,
        weibull_a: ArrayLike,
        weibull_k: ArrayLike,
        frequency: ArrayLike,
        heights: ArrayLike | None = None,
        name: str = "the resource grid",
    ) -> None:
        super().__init__(x, y, directions, [weibull_a, weibull_k, frequency], heights, name)
        a, k, share = np.moveaxis(self._values, 3, 0)
        total = share.sum(axis=-1, keepdims=True)
        if (share < 0).any() or (total == 0).any():
            raise InputError(f"The frequencies of {name} must not be negative, or zero in all sectors.")
        share /= total
        for label, values, low, high in (("A", a, 0.05, 50), ("k", k, 0.3, 20)):
            unused = (share == 0) & (values <= 0)  # WAsP writes zeros for a sector that never blows
            values[unused] = np.nanmean(np.where(share == 0, np.nan, values))
            if (bad := (values < low) | (values > high)).any():
                _, row, column, sector = np.argwhere(bad)[0]
                x, y = self._position(row, column)
                raise InputError(
                    f"Weibull {label} of {name} is {values[bad][0]:g} at ({x:.8g}, {y:.8g}) "
                    f"in sector {self.directions[sector]:g}. "
                    f"It must lie between {low} and {high}. Check its unit."
                )
        self._typical = np.nanmean(self._values, axis=(0, 1, 2))  # [layer, sector]

    def mean_speeds(self, mast: ArrayLike) -> SpeedupGrid:
        """Turn the grid into factors that spread a measured rose over the site.

        Parameters
        ----------
        mast : array-like of shape (2,)
            Where that rose was measured, in metres.

        Returns
        -------
        SpeedupGrid
            Each sector's mean speed over that at the mast.
        """
        speeds = self._values[:, :, :, 0] * scipy.special.gamma(1 + 1 / self._values[:, :, :, 1])
        level = self._levels[0]
        return SpeedupGrid(level.x, level.y, self.directions, speeds, self.heights, mast, self.name)

    def rose(self, direction_step: float = 1.0, speed_step: float = 1.0) -> WindRose:
        """Average the climate over the site.

        Parameters
        ----------
        direction_step : float, default 1
            Degrees between the rose's directions.
        speed_step : float, default 1
            The width of a speed bin, in m/s.

        Returns
        -------
        WindRose
            The rose to give a `Farm` together with this grid.
        """
        a, k, share = self._typical
        rose = weibull_rose(self.directions, share, a, k, direction_step, speed_step)
        height = float(self.heights[0]) if self.heights is not None and len(self.heights) == 1 else None
        return replace(rose, height=height)

    def _probability(self, k: Floats, share: Floats, sector: Ints, speeds: Floats) -> Floats:
        """[sector, point, speed]. A local speed over the local A equals the rose's over the typical A."""
        counts = np.bincount(sector, minlength=len(self.directions))
        if not counts.all() or len(speeds) < 2:
            raise InputError(
                f"The wind's bins are too coarse for the {len(counts)} sectors of {self.name}. "
                f"Use a direction_step of at most {360 / len(counts):g}, and two or more speeds."
            )
        padded = np.pad(speeds, 1, mode="reflect", reflect_type="odd")
        edges = np.maximum((padded[1:] + padded[:-1]) / 2, 1e-30)
        above = k[:, :, None] * np.log(edges / self._typical[0, :, None])[:, None]
        np.exp(np.negative(np.exp(above, out=above), out=above), out=above)
        probability = above[:, :, :-1] - above[:, :, 1:]
        probability *= (share / counts[:, None])[:, :, None]
        return probability

    def at(self, xy: Floats, hub_heights: Floats, rose: WindRose) -> LocalWind:
        """Look up each hub's own climate.

        Parameters
        ----------
        xy : ndarray of shape (n, 2)
            The turbines' positions, in metres.
        hub_heights : ndarray of shape (n,)
            Metres above the ground.
        rose : WindRose
            It supplies the bins.

        Returns
        -------
        LocalWind
            The free speed at each hub over the rose's, and each hub's own probabilities, by sector.
        """
        a, k, share = self._sample(xy, hub_heights)
        sector = nearest_sector(rose.directions, self.directions)
        probability = self._probability(k, share, sector, rose.speeds)
        return LocalWind(sector, a / self._typical[0, :, None], probability)
