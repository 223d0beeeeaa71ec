"""What a layout yields in a year, and in one wind."""

from dataclasses import dataclass
from typing import NamedTuple

from .arrays import Floats

GWH_PER_KW = 8760 / 1e6  # a year at that mean power


def _loss(before: float | None, after: float | None) -> float:
    loss = 1 - after / before if before and after is not None else 0.0
    return loss if abs(loss) > 1e-14 else 0.0  # two equal sums may round differently


@dataclass(frozen=True, eq=False)
class Energy:
    """A layout's yearly energy, as `Farm.energy` gives it.

    The losses form a chain. Each is a fraction of what the one before left: the farm's own wakes, then the
    neighbours' wakes, then blockage.

    Parameters
    ----------
    turbine_gwh : ndarray of shape (n,)
        Each turbine's GWh a year, after all wakes and blockage.
    free_turbine_gwh : ndarray of shape (n,)
        What each would yield with neither.
    rated_mw : float
        The sum of the turbines' rated powers.
    after_wakes_gwh : float, optional
        The farm's GWh after its own wakes alone. None where that is the AEP.
    after_neighbours_gwh : float, optional
        After its neighbours' wakes too, but before blockage. None where that is the AEP.
    neighbours_gwh, neighbours_alone_gwh : float, optional
        The neighbours' own GWh a year, with this layout beside them and without.
    """

    turbine_gwh: Floats
    free_turbine_gwh: Floats
    rated_mw: float
    after_wakes_gwh: float | None = None
    after_neighbours_gwh: float | None = None
    neighbours_gwh: float | None = None
    neighbours_alone_gwh: float | None = None

    @property
    def aep_gwh(self) -> float:
        """The farm's annual energy production in GWh, after all wakes and blockage."""
        return float(self.turbine_gwh.sum())

    @property
    def gross_gwh(self) -> float:
        """The GWh a year with no wakes and no blockage."""
        return float(self.free_turbine_gwh.sum())

    @property
    def efficiency(self) -> float:
        """The AEP over the gross energy, as a fraction."""
        return self.aep_gwh / self.gross_gwh if self.gross_gwh else 1.0

    @property
    def wake_loss(self) -> float:
        """The fraction of the gross energy that the farm's own wakes take."""
        return _loss(self.gross_gwh, self.aep_gwh if self.after_wakes_gwh is None else self.after_wakes_gwh)

    @property
    def neighbour_loss(self) -> float:
        """The fraction of what is left that the neighbours' wakes take."""
        return _loss(self.after_wakes_gwh, self.after_neighbours_gwh)

    @property
    def blockage_loss(self) -> float:
        """The fraction of what is left after all wakes that blockage takes."""
        return _loss(self.after_neighbours_gwh, self.aep_gwh)

    @property
    def loss_to_neighbours(self) -> float:
        """The fraction of the neighbours' own energy that this layout takes from them."""
        return _loss(self.neighbours_alone_gwh, self.neighbours_gwh)

    @property
    def capacity_factor(self) -> float:
        """The mean power over the rated power, as a fraction."""
        return self.aep_gwh / (self.rated_mw * 1000 * GWH_PER_KW) if self.rated_mw else 0.0


class _Rotors(NamedTuple):
    speed: Floats
    free_speed: Floats
    ct: Floats
    power_kw: Floats


class FlowCase(_Rotors):
    """Each turbine's state in one wind, as `Farm.flow_case` gives it.

    It unpacks as its first four attributes.

    Attributes
    ----------
    speed, free_speed : ndarray of shape (n,)
        The wind speed at each rotor in m/s, with wakes and blockage and without.
    ct : ndarray of shape (n,)
        Thrust coefficients.
    power_kw : ndarray of shape (n,)
        Power in kW.
    turbulence : ndarray of shape (n,)
        The intensity at each rotor as a fraction, with what the wake model's `added_turbulence` adds.
    """

    turbulence: Floats
