"""What wakes do to a rotor: a wake model and its parts, put together once for every solver."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..wind.rose import LocalWind, WindRose
from . import weighted
from .blockage import without_switching
from .model import Pair, Source, WakeModel
from .superposition import Superposition
from .turbulence import AddedTurbulence
from .vectors.formulas import Formulas, inputs
from .vectors.maths import Values
from .vectors.tracing import BOTH, PAIR, SETTINGS, SOURCE

DEFAULT_TURBULENCE = 0.1
ABREAST = 1e-6  # metres: turbines side by side differ by rounding only, and do not wake each other
_SOURCE = Source(*inputs("source", len(Source._fields), SOURCE))
_PAIR = Pair(*inputs("pair", len(Pair._fields), PAIR))


def ambient_turbulence(rose: WindRose) -> Floats:
    """(directions, speeds) the rose's own, or else the default."""
    given = DEFAULT_TURBULENCE if rose.turbulence is None else rose.turbulence
    return np.broadcast_to(given, rose.probability.shape)


class Placed(NamedTuple):
    """Turbines on their site, as a solver takes them."""

    xy: Floats
    z: Floats  # of the hub: above the datum, or above the ground where wakes follow it
    heights: Floats  # of the hub above the ground
    types: Ints
    wind: LocalWind | None


class Sums(NamedTuple):
    """Running totals over the wakes on one rotor."""

    deficit: Values = 0.0
    turbulence: Values = 0.0
    carried: Values = 0.0  # in a weighted sum: strong wakes' deficits times their convection velocities
    flux: Values = 0.0  # and the integral of that


class Compiled(NamedTuple):
    """The formulas for compiled code. A part that is None costs it nothing."""

    wakes: Formulas  # `empty`, `add` and `finish`, and what the other two parts need to know of a wake
    weighting: Formulas | None  # `overlap`
    blockage: Formulas | None  # `blocked` and `without_switching`


@dataclass(frozen=True)
class Physics:
    """Every method works on NumPy arrays, and can be traced for compiled code."""

    model: WakeModel
    superposition: Superposition
    added_turbulence: AddedTurbulence | None
    rotor_average: bool
    mirror: bool
    blockage: Callable[[Source, Pair], Values] | None

    def _speed(self, source: Source, pair: Pair) -> Values:
        """The speed of which a deficit is a share, over the waked rotor's free speed."""
        shares = {"free source": pair.speed_ratio, "waked source": pair.speed_ratio * source.kept}
        return shares.get(self.model.share_of, 1.0)

    def deficits(self, source: Source, pair: Pair) -> list[Values]:
        """The share of its free speed that a rotor loses to a wake, and to its image below the ground."""
        wake, speed = self.model.profile(pair.x, source), self._speed(source, pair)
        # On level ground the image lies both hubs' heights below. On hills it is never nearer than the wake.
        levels = [pair.z, np.abs(pair.z) + 2 * pair.height] if self.mirror else [pair.z]
        if self.rotor_average:
            return [speed * wake.over_rotor(pair.y, z, pair.rotor) for z in levels]
        return [speed * wake.at(pair.y, z) for z in levels]

    def deficit(self, source: Source, pair: Pair) -> Values:
        """What one turbine alone takes."""
        deficits, rule = self.deficits(source, pair), self.superposition
        return rule.finish(functools.reduce(rule.add, deficits, 0.0)) if self.mirror else deficits[0]

    def added(self, source: Source, pair: Pair) -> Values:
        """One wake's term in the sum of added turbulence."""
        if self.added_turbulence is None:
            return 0.0
        return self.added_turbulence.added(self.model, self.model.profile(pair.x, source), source, pair)

    def covers(self, source: Source, pair: Pair) -> Values:
        """Whether the hub is inside the wake. A deficit there already includes the source's blockage."""
        return np.hypot(pair.y, pair.z) <= self.model.profile(pair.x, source).radius

    def blocked(self, source: Source, pair: Pair) -> Values:
        """The share of its free speed that a rotor loses to one turbine's blockage, if no wake covers it."""
        return 0.0 if self.blockage is None else self.blockage(source, pair) * pair.speed_ratio

    def _weighing(self, source: Source, pair: Pair) -> tuple[Any, Values, Pair]:
        return self.model.profile(pair.x, source), self._speed(source, pair), pair

    def core(self, source: Source, pair: Pair) -> weighted.Core:
        return weighted.core(*self._weighing(source, pair))

    def add(self, source: Source, pair: Pair, sums: Sums) -> Sums:
        """The totals with one more wake."""
        deficits = self.deficits(source, pair)
        if self.added_turbulence is not None:
            sums = sums._replace(
                turbulence=self.added_turbulence.add(sums.turbulence, self.added(source, pair))
            )
        if not self.superposition.weighted:
            return sums._replace(deficit=functools.reduce(self.superposition.add, deficits, sums.deficit))
        velocity, core = weighted.convection(*self._weighing(source, pair)), self.core(source, pair)
        return sums._replace(
            deficit=sums.deficit + np.where(velocity > 0, 0, deficits[0]),
            carried=sums.carried + velocity * deficits[0],
            flux=sums.flux + core.flux * core.variance,
        )

    def finish(self, sums: Sums, ambient: Values, overlaps: Values, blocked: Values) -> tuple[Values, Values]:
        """The share of its free speed that a rotor keeps, and the turbulence that it meets.

        `overlaps` is the sum of `weighted.overlap` over all ordered pairs of its wakes, each with itself too.
        """
        deficit = self.superposition.finish(sums.deficit)
        if self.superposition.weighted:
            deficit = deficit + sums.carried / weighted.combined_convection(sums.flux, overlaps)
        if self.blockage is not None:
            deficit = deficit + blocked
        if self.added_turbulence is not None:
            ambient = self.added_turbulence.finish(sums.turbulence, ambient)
        return np.maximum(1 - deficit, 0), ambient

    def trace(self, results: Callable[["Physics", Source, Pair], Mapping[str, Sequence[Values]]]) -> Formulas:
        """Compilable functions of a source and a pair. Other settings need no new compilation."""
        settings = astuple(self.model)  # type: ignore[call-overload]
        model = type(self.model)(*inputs("settings", len(settings), SETTINGS))
        return Formulas(settings, results(replace(self, model=model), _SOURCE, _PAIR))

    @property
    def sum_count(self) -> int:
        """How many of `Sums` are in use. Compiled code carries only those."""
        return len(Sums._fields) if self.superposition.weighted else 2 if self.added_turbulence else 1

    def _wake_functions(self, source: Source, pair: Pair) -> dict[str, Sequence[Values]]:
        sums = Sums(*inputs("sums", self.sum_count, BOTH))
        return {
            "empty(like)": [0.0] * self.sum_count,
            "add(source, pair, sums)": self.add(source, pair, sums)[: self.sum_count],
            "finish(sums, others)": self.finish(sums, *inputs("others", 3, BOTH)),
            "core(source, pair)": self.core(source, pair) if self.superposition.weighted else [0.0],
            "covers(source, pair)": [self.covers(source, pair) if self.blockage else 0.0],
        }

    def _blockage_functions(self) -> dict[str, Sequence[Values]]:
        return {
            "blocked(source, pair)": [self.blocked(_SOURCE, _PAIR)],
            "without_switching(rotor)": [without_switching(*inputs("rotor", 5, BOTH))],
        }

    @functools.cached_property
    def compiled(self) -> Compiled:
        cores = (weighted.Core(*inputs(name, len(weighted.Core._fields), BOTH)) for name in "ab")
        return Compiled(
            self.trace(Physics._wake_functions),
            Formulas((), {"overlap(a, b)": [weighted.overlap(*cores)]})
            if self.superposition.weighted
            else None,
            Formulas((), self._blockage_functions()) if self.blockage else None,
        )

    @property
    def uses_turbulence(self) -> bool:
        return self.compiled.wakes.uses(_SOURCE.turbulence)
