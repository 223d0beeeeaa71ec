"""Speed-up over hills by linear potential flow, solved with Fourier transforms."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from sbo.errors import InputError, warn

from ..arrays import Floats, as_points
from ..raster import Raster, check_covered, without_gaps
from ..terrain import Terrain
from ..wind.rose import LocalWind, WindRose
from .roughness import ROUGHEST

MAX_SLOPE = 17.0  # degrees: a rise of 0.3, about where the flow separates
SLOWEST = 0.2  # in a deep valley the linear answer can even be negative
MAX_SECTORS = 72
MAX_NODES = 1_200_000


class HillSpeedup:
    """Speed-up over hills, by linear potential flow.

    A ripple of wave vector `k` and amplitude `a` adds `a (k . e)^2 / |k| exp(-|k| z)` to the wind along `e`
    at a height `z`. The theory fails where the flow separates, so slopes above 17 degrees give a warning.

    Parameters
    ----------
    terrain : Terrain
        The ground, which should reach well beyond the turbines.
    mast : array-like of shape (2,), optional
        Where the rose was measured, at its own height, in metres. By default the rose is the wind over level
        ground.
    roughness : float, optional
        A roughness length in metres. The wind then has a log profile `U`, and each term grows by
        `(U(1/|k|) / U(z))^2`, because the faster air above the hub sets the pressure that drives it.
    """

    def __init__(
        self, terrain: Terrain, mast: ArrayLike | None = None, roughness: float | None = None
    ) -> None:
        if not (roughness is None or 0 < roughness <= ROUGHEST):
            remedy = "Give metres, such as 0.03 for grass."
            raise InputError(f"The hills' roughness length is {roughness}. {remedy}")
        self.terrain, self.roughness = terrain, roughness
        self.mast = None if mast is None else as_points(np.reshape(mast, (1, -1)), "mast")
        if self.mast is not None:
            terrain.elevation(self.mast, "mast")
        self._responses: dict[tuple[Terrain, float | None, float], Raster] = {}
        slopes = terrain.slopes(Raster.spanning(terrain.bounds, terrain.resolution, 20_000).points())
        slopes = slopes[~np.isnan(slopes)]
        if (slopes > MAX_SLOPE).any():
            warn(
                f"{np.mean(slopes > MAX_SLOPE):.1%} of {terrain.name} has slopes above {MAX_SLOPE:g} degrees "
                f"(up to {slopes.max():.0f}), where the flow separates and the linear model overstates "
                "speed-ups. `sbo flow` solves the wind over such ground."
            )

    def _response_at(self, height: float) -> Raster:
        key = self.terrain, self.roughness, height
        if key not in self._responses:
            if len(self._responses) >= 16:
                self._responses.pop(next(iter(self._responses)), None)
            self._responses[key] = _response(*key)
        return self._responses[key]

    def speedup(self, xy: ArrayLike, heights: ArrayLike, directions: ArrayLike) -> Floats:
        """Compare the wind with that at the same height above level ground.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Positions in metres.
        heights : float or array-like of shape (n,)
            Metres above the ground.
        directions : float or array-like of shape (directions,)
            Where the wind comes from, in degrees clockwise from the frame's y axis.

        Returns
        -------
        ndarray of shape (directions, n)
            The ratio of the speeds, at least 0.2.
        """
        points = as_points(xy, "turbine")
        check_covered(self.terrain.covers(points), points, self.terrain.bounds, "turbine", self.terrain.name)
        levels = np.broadcast_to(np.asarray(heights, dtype=np.float64), len(points))
        terms = np.empty((len(points), 3))
        for height in np.unique(levels):
            terms[levels == height] = self._response_at(float(height)).sample(points[levels == height])
        angle = np.radians(np.atleast_1d(np.asarray(directions, dtype=np.float64)))
        east, north = np.sin(angle), np.cos(angle)
        return np.maximum(1 + np.column_stack([east**2, 2 * east * north, north**2]) @ terms.T, SLOWEST)

    def at(self, xy: Floats, hub_heights: Floats, rose: WindRose) -> LocalWind:
        """Speed the rose up or down at each hub.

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
        directions = rose.directions
        if len(directions) > MAX_SECTORS:
            directions = np.round(directions * MAX_SECTORS / 360) * 360 / MAX_SECTORS
        # Opposite winds have the same speed-up.
        axes, sector = np.unique(directions % 180, return_inverse=True)
        axes = axes + rose.north
        speedup = self.speedup(xy, hub_heights, axes)
        if self.mast is not None:
            if rose.height is None:
                raise InputError("With a mast, give the height at which it measured as wind.height.")
            speedup /= self.speedup(self.mast, rose.height, axes)
        return LocalWind(sector, speedup)


def _response(terrain: Terrain, roughness: float | None, height: float) -> Raster:
    """The factors of sin^2, 2 sin cos and cos^2 of the direction, in the speed-up at one height."""
    ground = _coarsened(terrain.raster())
    relief = _padded(ground)
    kx = 2 * np.pi * scipy.fft.rfftfreq(relief.shape[1], ground.dx)
    ky = 2 * np.pi * scipy.fft.fftfreq(relief.shape[0], ground.dy)[:, None]
    k = np.maximum(np.hypot(kx, ky), 1e-30)
    damped = scipy.fft.rfft2(relief) * np.exp(-k * height) / k
    if roughness is not None:
        if height <= roughness:
            raise InputError(f"A height of {height:g} m is not above the hills' roughness length.")
        damped *= (np.log(np.maximum(1 / k, height) / roughness) / np.log(height / roughness)) ** 2
    rows, columns = ground.z.shape
    factors = kx * kx, kx * ky, ky * ky
    terms = [scipy.fft.irfft2(damped * factor, relief.shape)[:rows, :columns] for factor in factors]
    return ground.holding(np.stack(terms, axis=-1))


def _coarsened(raster: Raster) -> Raster:
    """Fill gaps from their edges, and average a very fine grid: small bumps do not reach a hub."""
    z = without_gaps(raster).z
    step = min(int(np.ceil(np.sqrt(z.size / MAX_NODES))), min(z.shape) - 1)
    if step > 1:
        z = scipy.ndimage.gaussian_filter(z, step / 2, mode="nearest")[::step, ::step]
    return Raster(raster.x0, raster.y0, raster.dx * step, raster.dy * step, z)


def _padded(ground: Raster) -> Floats:
    """The relief above the plane through its edges, then fading from each edge to the opposite one.

    The transform repeats the terrain endlessly, and would otherwise see cliffs where the copies meet.
    """
    rows, columns = np.mgrid[: ground.z.shape[0], : ground.z.shape[1]]
    rim = np.pad(np.zeros_like(ground.z[1:-1, 1:-1], dtype=bool), 1, constant_values=True)
    basis = np.column_stack([np.ones(rim.sum()), rows[rim], columns[rim]])
    level, north, east = np.linalg.lstsq(basis, ground.z[rim], rcond=None)[0]
    relief = ground.z - level - north * rows - east * columns
    for _ in range(2):
        extra = scipy.fft.next_fast_len(2 * len(relief), real=True) - len(relief)
        share = np.sin(np.linspace(0, np.pi / 2, extra + 2)[1:-1, None]) ** 2
        relief = np.concatenate([relief, (1 - share) * relief[-1] + share * relief[0]]).T
    return relief
