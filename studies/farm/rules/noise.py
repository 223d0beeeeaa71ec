"""No receptor hears more than its limit, from these turbines and their neighbours together."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np

from sbo.errors import InputError, NoFeasibleDesign
from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.farm import Farm
from sbo.highfidelity.noise import NoiseModel
from sbo.highfidelity.sound import decibels, energy
from sbo.highfidelity.turbine import Turbine

from ...schema.farmfile import FarmFile
from ...schema.noise import NoiseSection
from ..layout import Layout
from ..neighbours import describe_spot
from ..site import Receptors, Site
from .base import SAFETY, Breach, SumRule

TOLERANCE = 1e-4  # dB; what a millimetre's rounding of the positions can change
_PAIRS_AT_ONCE = 2_000_000


def _require_sound_power(farm: Farm) -> None:
    for turbine in farm.turbines:
        if turbine.sound_power is None:
            which = f"the turbine {turbine.name}" if turbine.name != "turbine" else "the turbine"
            raise InputError(
                f"`noise` needs the sound power of {which}. Set turbine.sound_power to its level in dB(A), "
                "or to a table with the columns frequency and sound_power."
            )
    for kind, turbine in enumerate(farm.neighbours.types if farm.neighbours else ()):
        if farm.neighbours and turbine.sound_power is None:
            first = int(np.argmax(farm.neighbours.kinds == kind))
            raise InputError(
                f"Neighbours count towards `noise`, but neighbour {first + 1} ({turbine.name}) has no sound "
                "power. Put `sound_power` beside its `layout` in `neighbours`, or in its `turbine` there."
            )


def _total(model: NoiseModel, turbines: Sequence[Turbine], layout: Layout) -> Floats:
    """The energy at each receptor, from a few turbines at a time, since a map has many receptors."""
    step = 1 + _PAIRS_AT_ONCE // len(model.receptors)
    parts: Iterator[list[Any]] = (
        [None if each is None else each[n : n + step] for each in layout]
        for n in range(0, len(layout.xy), step)
    )
    return sum(
        (model.energies(xy, turbines, *rest).sum(axis=0) for xy, *rest in parts),
        np.zeros(len(model.receptors)),
    )


class Noise(SumRule):
    """A turbine's share of a limit is of the sound energy that the neighbours leave there.

    `background` is the neighbours' energy at each receptor, and `limited` lists those with a limit.
    """

    name = "noise"

    def __init__(self, receptors: Receptors, keys: NoiseSection, farm: Farm) -> None:
        _require_sound_power(farm)
        self.receptors, self._keys, self._farm = receptors, keys, farm
        self._model = self._model_at(receptors.xy, receptors.heights)
        self.background = self._of_neighbours(self._model)
        self.limited = np.flatnonzero(np.isfinite(receptors.limits))
        self.binds = bool(len(self.limited))
        allowed = energy(receptors.limits[self.limited])
        self._room = np.maximum(allowed - self.background[self.limited], SAFETY * allowed)

    @classmethod
    def of(cls, keys: FarmFile, site: Site, farm: Farm) -> Self | None:
        return cls(site.receptors, keys.noise, farm) if keys.noise and site.receptors else None

    def _model_at(self, xy: Floats, heights: Floats | float) -> NoiseModel:
        keys = self._keys
        return NoiseModel(xy, heights, keys.ground, keys.temperature, keys.humidity, self._farm.terrain)

    def _of_neighbours(self, model: NoiseModel) -> Floats:
        if (others := self._farm.neighbours) is None:
            return np.zeros(len(model.receptors))
        return _total(model, others.types, Layout(others.xy, others.kinds))

    def energies(self, layout: Layout) -> Floats:
        return self._model.energies(layout.xy, self._farm.turbines, *layout[1:])

    def levels(self, layout: Layout) -> Floats:
        """(receptors,) dB(A), with the neighbours."""
        return decibels(self.energies(layout).sum(axis=0) + self.background)

    def levels_at(self, xy: Floats, layout: Layout) -> Floats:
        """The same at any points, at `noise.receptor_height`."""
        model = self._model_at(xy, self._keys.receptor_height)
        return decibels(_total(model, self._farm.turbines, layout) + self._of_neighbours(model))

    def shares(self, turbines: Layout) -> Floats:
        heard = self.energies(turbines)
        heard = heard if len(self.limited) == heard.shape[1] else heard[:, self.limited]
        heard /= self._room
        return heard

    def describe(self, receptor: int) -> str:
        return f"receptor {self.receptors.names[receptor]} at {describe_spot(self.receptors.xy[receptor])}"

    def check_possible(self) -> None:
        alone, limits = decibels(self.background), self.receptors.limits
        if alone[worst := int((alone - limits).argmax())] >= limits[worst]:
            raise NoFeasibleDesign(
                f"No layout can keep the noise limit: {self.describe(worst)} hears {alone[worst]:.2f} dB(A) "
                f"from the neighbours alone, and its limit is {limits[worst]:g}. Check their sound power, or "
                "give it a limit of its own."
            )

    def violations(self, layout: Layout) -> list[Breach]:
        """The receptor furthest over its limit comes first. Each names the turbines that it hears most."""
        heard, limits, found = self.energies(layout), self.receptors.limits, []
        levels = decibels(heard.sum(axis=0) + self.background)
        is_loud = (heard >= heard.max(axis=0, initial=0) / 4).T
        for receptor in np.argsort(limits - levels)[: np.sum(levels > limits + TOLERANCE)].tolist():
            loudest = is_loud[receptor].nonzero()[0] + 1
            level = f"{levels[receptor]:.{2 if levels[receptor] > limits[receptor] + 0.01 else 4}f}"
            message = f"{self.describe(receptor)} hears {level} dB(A), over its limit of {limits[receptor]:g}"
            found.append(Breach(self.name, loudest.tolist(), message))
        return found

    def figures(self, layout: Layout) -> dict[str, Any]:
        """The loudest receptor's level and name, and the least margin to a limit with its receptor."""
        levels, names = self.levels(layout), self.receptors.names
        found = {"noise_db": float(levels.max()), "noise_receptor": names[levels.argmax()]}
        if self.binds:
            tightest = (margins := self.receptors.limits - levels).argmin()
            found |= {"noise_margin_db": float(margins[tightest]), "noise_margin_receptor": names[tightest]}
        return found
