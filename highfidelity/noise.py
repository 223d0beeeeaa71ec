"""What turbines sound like at a distance, by ISO 9613-2:1996, with the air's absorption by ISO 9613-1."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from sbo.errors import InputError

from .arrays import Floats, as_points, checked_array, for_each, type_indices
from .compiled import compiled, inlined
from .flow.coverage import nearest_with_data
from .sound import MID_BAND, band_energies, decibels
from .terrain import Terrain
from .turbine import Turbine

_PER_DECIBEL = math.log(10) / 10


def air_absorption(hertz: Floats, temperature: float, humidity: float) -> Floats:
    """Decibels a metre at sea-level pressure, by equations 3 to 5 and annex B of ISO 9613-1."""
    kelvin = temperature + 273.15
    t = kelvin / 293.15
    h = humidity * 10 ** (4.6151 - 6.8346 * (273.16 / kelvin) ** 1.261)  # percent of the molecules
    f_oxygen = 24 + 4.04e4 * h * (0.02 + h) / (0.391 + h)
    f_nitrogen = t**-0.5 * (9 + 280 * h * math.exp(-4.17 * (t ** (-1 / 3) - 1)))
    oxygen = 0.01275 * math.exp(-2239.1 / kelvin) / (f_oxygen + hertz**2 / f_oxygen)
    nitrogen = 0.1068 * math.exp(-3352 / kelvin) / (f_nitrogen + hertz**2 / f_nitrogen)
    return 8.686 * hertz**2 * (1.84e-11 * t**0.5 + t**-2.5 * (oxygen + nitrogen))


def _ground_terms(h: Floats, ground: float) -> Floats:
    """A_s or A_r of table 3, (3, octaves, heights): a constant, and the factors of `near` and `far`."""
    terms = np.zeros((3, len(MID_BAND), len(h)))
    terms[0, 1:] = 1.5
    terms[1, 1] = 3.0 * np.exp(-0.12 * (h - 5) ** 2)  # a'(h)
    terms[2, 1] = 5.7 * np.exp(-0.09 * h**2)
    terms[1, 2] = 8.6 * np.exp(-0.09 * h**2)  # b'(h)
    terms[1, 3] = 14.0 * np.exp(-0.46 * h**2)  # c'(h)
    terms[1, 4] = 5.0 * np.exp(-0.9 * h**2)  # d'(h)
    terms *= ground
    terms[0] -= 1.5
    return terms


@inlined
def _decay(x: float) -> float:
    """exp(-x), to seven digits up to x = 10. As plain arithmetic, it lets loops use vector instructions."""
    u = min(x, 60.0) * (-1 / 64)
    y = 1 + u * (1 + u * (1 / 2 + u * (1 / 6 + u * (1 / 24 + u * (1 / 120 + u * (1 / 720))))))
    for _ in range(6):
        y *= y
    return y


def _propagate(
    sources: Floats, power: Floats, a_s: Floats, receivers: Floats, a_r: Floats, alpha: Floats, ground: float
) -> Floats:
    """(sources, receivers) sound energy. Both have the rows x, y, z and the height above the ground."""
    count = receivers.shape[1]
    heard = np.zeros((sources.shape[1], count))
    d, q, near, far = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for s in range(sources.shape[1]):
        x, y, z, h_s, row = sources[0, s], sources[1, s], sources[2, s], sources[3, s], heard[s]
        for r in range(count):
            d_p = math.sqrt((receivers[0, r] - x) ** 2 + (receivers[1, r] - y) ** 2 + 1e-12)
            d[r] = math.sqrt(max(d_p**2 + (receivers[2, r] - z) ** 2, 1.0))
            q[r] = max(1 - 30 * (h_s + receivers[3, r]) / d_p, 0.0)
        for r in range(count):
            d_p2 = (receivers[0, r] - x) ** 2 + (receivers[1, r] - y) ** 2
            near[r], far[r] = 1 - _decay(math.sqrt(d_p2) * (1 / 50)), 1 - _decay(2.8e-6 * d_p2)
        for band in range(len(alpha)):
            emitted, air, middle = power[s, band], alpha[band], -3 * (1 - ground * (band > 0))
            constant, of_near, of_far = a_s[0, band, s] + a_r[0, band, 0], a_s[1, band, s], a_s[2, band, s]
            for r in range(count if emitted else 0):
                a_gr = (of_near + a_r[1, band, r]) * near[r] + (of_far + a_r[2, band, r]) * far[r]
                a_gr += constant + middle * q[r]
                row[r] += emitted * _decay(_PER_DECIBEL * (air * d[r] + a_gr))
        for r in range(count):
            row[r] /= 10**1.1 * d[r] ** 2  # A_div = 20 lg d + 11
    return heard


_propagated = compiled(_propagate, fastmath={"contract", "nnan", "nsz"})


class NoiseModel:
    """The A-weighted sound pressure level that turbines cause at receptors, by ISO 9613-2:1996.

    Each turbine is a point at its hub, and every receptor is taken to be downwind of every turbine. Sound
    spreads, and is absorbed by the air and the ground, in eight octave bands. Nothing screens it.

    Parameters
    ----------
    receptors : array-like of shape (receptors, 2)
        Where the sound is heard, in metres east and north.
    height : float or array-like of shape (receptors,), default 4
        Metres above the ground.
    ground : float, default 0.5
        The ground factor G, from 0 for water or paving to 1 for farmland.
    temperature : float, default 10
        Of the air, in degrees Celsius.
    humidity : float, default 70
        Relative, in percent.
    terrain : Terrain, optional
        Raises hubs and receptors. A point beyond it takes the elevation of the nearest that it covers.

    Attributes
    ----------
    receptors : ndarray of shape (receptors, 2)
        As given.
    heights : ndarray of shape (receptors,)
        Each one's metres above the ground.

    References
    ----------
    ISO 9613-1:1993 and ISO 9613-2:1996, Acoustics: attenuation of sound during propagation outdoors.

    Examples
    --------
    >>> from sbo.highfidelity import NoiseModel, Turbine
    >>> octaves = [85, 93, 97, 99, 99, 97, 93, 82]
    >>> turbine = Turbine(100, 90, [3, 12, 25], [0, 3000, 3000], [0.8, 0.8, 0.1], sound_power=octaves)
    >>> NoiseModel([[500, 0], [1000, 0]]).levels([[0, 0]], turbine).round(1).tolist()
    [39.0, 31.8]
    """

    def __init__(
        self,
        receptors: ArrayLike,
        height: ArrayLike = 4.0,
        ground: float = 0.5,
        temperature: float = 10.0,
        humidity: float = 70.0,
        terrain: Terrain | None = None,
    ) -> None:
        self.receptors = as_points(receptors, "receptor").copy()
        self.heights = _heights(height, len(self.receptors), "The receptors' height")
        ranges = (
            ("ground", ground, 0, 1),
            ("temperature", temperature, -50, 60),
            ("humidity", humidity, 1, 100),
        )
        for name, value, low, high in ranges:
            if not low <= value <= high:
                raise InputError(f"{name} is {value}. Give a value from {low} to {high}.")
        if not len(self.receptors):
            raise InputError("There are no receptors. Give at least one position.")
        self._ground, self._terrain = float(ground), terrain
        self._alpha = air_absorption(MID_BAND, temperature, humidity)
        self._receivers = self._raised(self.receptors, self.heights)
        self._a_r = _ground_terms(self.heights, ground)

    def _raised(self, xy: Floats, heights: Floats) -> Floats:
        elevation = np.zeros(len(xy))
        if self._terrain is not None and len(xy):
            elevation = self._terrain.heights(xy)
            if (beyond := np.isnan(elevation)).any():
                elevation[beyond] = self._terrain.heights(nearest_with_data(self._terrain, None, xy[beyond]))
        return np.array([*xy.T, elevation + heights, heights])

    def energies(
        self,
        xy: ArrayLike,
        turbines: Turbine | Sequence[Turbine],
        types: ArrayLike | None = None,
        hub_heights: ArrayLike | None = None,
    ) -> Floats:
        """What each turbine adds at each receptor.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            As for `levels`.
        turbines : Turbine or sequence of Turbine
            As for `levels`.
        types, hub_heights : array-like, optional
            As for `levels`.

        Returns
        -------
        ndarray of shape (n, receptors)
            `10 ** (L / 10)` for a level `L` in dB(A), so that those of several turbines add up.
        """
        points, fleet = as_points(xy, "turbine"), [turbines] if isinstance(turbines, Turbine) else turbines
        power, heights, a_s = _as_sources(tuple(fleet), self._ground)
        kinds = type_indices(types, len(points), len(fleet))
        heights, a_s = heights[kinds], a_s.take(kinds, axis=2)
        if hub_heights is not None and len(points):
            heights = _heights(hub_heights, len(points), "hub_heights")
            a_s = _ground_terms(heights, self._ground)
        source = self._raised(points, heights), power[kinds], a_s
        return _propagated(*source, self._receivers, self._a_r, self._alpha, self._ground)

    def levels(
        self,
        xy: ArrayLike,
        turbines: Turbine | Sequence[Turbine],
        types: ArrayLike | None = None,
        hub_heights: ArrayLike | None = None,
    ) -> Floats:
        """What all the turbines together cause at each receptor.

        Parameters
        ----------
        xy : array-like of shape (n, 2)
            Each turbine's position, east and north, in metres.
        turbines : Turbine or sequence of Turbine
            The types, each with a `sound_power`.
        types : array-like of shape (n,), optional
            Each position's index in `turbines`. By default all are of the first type.
        hub_heights : array-like of shape (n,), optional
            Metres above the ground. By default each type's own.

        Returns
        -------
        ndarray of shape (receptors,)
            The sound pressure level in dB(A).
        """
        return decibels(self.energies(xy, turbines, types, hub_heights).sum(axis=0))


def _heights(values: ArrayLike, count: int, what: str) -> Floats:
    return for_each(checked_array(values, what), count, what)


@lru_cache(maxsize=16)
def _as_sources(turbines: tuple[Turbine, ...], ground: float) -> tuple[Floats, Floats, Floats]:
    """Each type's energy in the octaves, its hub height and its A_s."""
    power = []
    for turbine in turbines:
        if turbine.sound_power is None:
            raise InputError(f"{turbine.name} has no sound_power. Give it in dB(A).")
        power.append(band_energies(turbine.sound_power))
    heights = np.array([turbine.hub_height for turbine in turbines], dtype=np.float64)
    return np.array(power), heights, _ground_terms(heights, ground)
