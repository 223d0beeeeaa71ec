"""The change of wind speed from the height of measurement to each hub."""

import numpy as np

from sbo.errors import InputError

from ..arrays import Floats
from ..raster import Raster
from ..terrain import GridTerrain
from ..wind.rose import LocalWind, WindRose
from .roughness import check_lengths, with_water


def _reference_height(height: float | None, rose: WindRose) -> float:
    height = rose.height if height is None else height
    if height is None or not height > 0:
        raise InputError("Shear needs the height at which the wind was measured. Give wind.height in metres.")
    return height


def _in_every_direction(speedup: Floats, rose: WindRose) -> LocalWind:
    return LocalWind(np.zeros(len(rose.directions), dtype=np.int64), speedup[None])


class PowerShear:
    """Wind shear by the power law: speed grows as height to the power `exponent`.

    Parameters
    ----------
    exponent : float
        Usually from 0.1 at sea to 0.3 over forest.
    height : float, optional
        Metres above the ground at which the rose holds. By default the rose's own.

    Examples
    --------
    >>> import numpy as np
    >>> from sbo.highfidelity import PowerShear, WindRose
    >>> rose = WindRose([270], [8], [[1]], height=50)
    >>> PowerShear(0.2).at(np.zeros((1, 2)), np.array([100.0]), rose).speedup.round(3)
    array([[1.149]])
    """

    def __init__(self, exponent: float, height: float | None = None) -> None:
        if not -1 < exponent < 1:
            raise InputError(
                f"The shear exponent is {exponent}. It is usually 0.1 at sea to 0.3 over forest."
            )
        self.exponent, self.height = exponent, height

    def at(self, xy: Floats, hub_heights: Floats, rose: WindRose) -> LocalWind:
        """Scale the rose to the height of each hub.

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
        reference = _reference_height(self.height, rose)
        return _in_every_direction((hub_heights / reference) ** self.exponent, rose)


class LogShear:
    """Wind shear by the log law: speed grows as `log(height / roughness)`.

    Parameters
    ----------
    roughness : float, Raster or GridTerrain
        The roughness length in metres, or a map of it. 0 stands for water, 0.0002 m.
    height : float, optional
        Metres above the ground at which the rose holds. By default the rose's own.
    """

    def __init__(self, roughness: float | Raster | GridTerrain, height: float | None = None) -> None:
        if isinstance(roughness, Raster):
            roughness = GridTerrain(roughness, name="the roughness map")
        self.roughness, self.height = roughness, height
        check_lengths(roughness, "shear")

    @property
    def map(self) -> GridTerrain | None:
        """The map of roughness lengths, or None if there is one length for the whole site."""
        return self.roughness if isinstance(self.roughness, GridTerrain) else None

    def at(self, xy: Floats, hub_heights: Floats, rose: WindRose) -> LocalWind:
        """Scale the rose to the height of each hub, by the roughness beneath it.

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
        reference = _reference_height(self.height, rose)
        given = self.roughness.elevation(xy) if isinstance(self.roughness, GridTerrain) else self.roughness
        length = with_water(given)
        if (np.minimum(hub_heights, reference) <= length).any():
            raise InputError(f"The log law needs heights above the roughness length, {length.max():g} m.")
        return _in_every_direction(np.log(hub_heights / length) / np.log(reference / length), rose)
