"""Several wind fields acting at once."""

from collections.abc import Sequence

import numpy as np

from sbo.errors import InputError

from ..arrays import Floats
from ..wind.rose import LocalWind, WindField, WindRose, in_sectors


class Combined:
    """Several wind fields that act at once.

    Attributes
    ----------
    fields : tuple of WindField
        Their speed-ups multiply. At most one may bring probabilities of its own.
    """

    def __init__(self, fields: Sequence[WindField]) -> None:
        self.fields = tuple(fields)

    def at(self, xy: Floats, hub_heights: Floats, rose: WindRose) -> LocalWind:
        """Apply all the fields.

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
        return product([field.at(xy, hub_heights, rose) for field in self.fields])


def parts_of(field: WindField | None) -> tuple[WindField, ...]:
    """The single fields in one that may be combined. One that wraps another has its `fields` too."""
    return () if field is None else getattr(field, "fields", (field,))


def product(parts: Sequence[LocalWind]) -> LocalWind:
    """Several winds' factors multiplied, in sectors that are fine enough for all of them."""
    keys = np.ravel_multi_index([part.sector for part in parts], [len(part.speedup) for part in parts])
    _, example, sector = np.unique(keys, return_index=True, return_inverse=True)
    parts = [in_sectors(part, part.sector[example], sector) for part in parts]
    climates = [part.probability for part in parts if part.probability is not None]
    if len(climates) > 1:
        raise InputError("Two resource grids each give the whole wind climate. Keep one.")
    ratios = [part.turbulence_ratio for part in parts if part.turbulence_ratio is not None]
    wind = LocalWind(sector, np.prod([part.speedup for part in parts], axis=0), next(iter(climates), None))
    return wind.with_turbulence(np.prod(ratios, axis=0) if ratios else None)


def combine(fields: Sequence[WindField]) -> WindField | None:
    """Let several wind fields act at once, such as shear and speed-up over hills.

    Parameters
    ----------
    fields : sequence of WindField
        Their speed-ups multiply. At most one may be a `ResourceGrid`.

    Returns
    -------
    WindField or None
        A `field` for `Farm`. It is None if there are no fields.
    """
    return Combined(fields) if len(fields) > 1 else next(iter(fields), None)
