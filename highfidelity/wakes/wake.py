"""The user's choice of a wake model, its settings and its parts."""

import functools
import math
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sbo.errors import InputError, look_up, one_of, warn

from ..arrays import Floats
from .blockage import BLOCKAGES
from .deficits import MODELS
from .model import Pair, Source, WakeModel
from .physics import Physics
from .profiles import GaussianProfile
from .superposition import SUPERPOSITIONS, Superposition
from .turbulence import ADDED_TURBULENCES

_POINT = 1e-6  # the radius, in diameters, of a rotor that stands in for a point
_shared = functools.lru_cache(maxsize=64)(Physics)  # so that equal wakes are traced once
CHOICES: dict[str, Iterable[str]] = {
    "model": MODELS,
    "superposition": SUPERPOSITIONS,
    "added_turbulence": (*ADDED_TURBULENCES, "none"),
    "rotor": ("hub", "average"),
    "blockage": (*BLOCKAGES, "none"),
    "over_terrain": ("straight", "follow-ground"),
    "precision": ("auto", "single", "double"),
}


def defaults_of(model: str) -> dict[str, float]:
    """A wake model's settings."""
    return {field.name: field.default for field in fields(MODELS[model])}  # type: ignore[arg-type, misc]


def setting_names() -> list[str]:
    """The settings of all wake models."""
    return sorted({name for model in MODELS for name in defaults_of(model)})


def _part(known: Iterable[str], name: str | bool, what: str) -> str | None:
    """A part that can be left out."""
    chosen = one_of(known, "none" if name is False else name, what)
    return None if chosen == "none" else chosen


class _ModelsOwn:
    """A part that is the model's own until the user names another."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, wake: "Wake | None", owner: type) -> Any:
        return self if wake is None else getattr(MODELS[wake.model], self._name)


class Wake:
    """Which wakes a farm has.

    Parameters
    ----------
    model : str, default "jensen"
        "niayifar", "zong" and "turbopark" come with the parts of their papers, and are the ones to use for a
        yield. "jensen", "gaussian", "frandsen", "larsen", "ishihara", "xie-archer" and "iea37" are simpler.
    superposition : str, optional
        How the wakes on one rotor combine: "squared", "linear", "max", "energy" or "weighted". The default
        is "linear" for "niayifar", "weighted" for "zong", and else "squared".
    over_terrain : str, default "straight"
        "straight" wakes run level from the hub. "follow-ground" wakes keep its height above the ground.
    precision : str, default "auto"
        "single", "double", or "auto" for double precision on small farms only.
    added_turbulence : str, optional
        "crespo-hernandez", "frandsen" or "none". The default is the first for "niayifar" and "zong", and
        else the last. It changes the energy only if the model's wakes depend on turbulence.
    rotor : str, optional
        "average" takes a wake's mean over the waked rotor, and "hub" reads it at the centre. The default is
        "average" for "niayifar", "turbopark", "jensen" and "frandsen".
    mirror : bool, optional
        Add each wake's image below the ground. The default is True for "turbopark" only.
    blockage : str, optional
        "self-similar" lets every rotor slow the wind ahead of it too. The default is none.
    **settings : float
        The model's own, such as the growth rate `k`. One that the model lacks is ignored with a warning.

    Attributes
    ----------
    settings : dict
        Every setting of the model, with its default where none was given.
    superposition, added_turbulence, rotor, mirror, blockage
        The parts in use. One that is left out is None.

    Raises
    ------
    InputError
        For an unknown name, or parts that cannot be combined.

    Examples
    --------
    Seven diameters behind a rotor with a thrust coefficient of 0.8, a fifth of the speed is lost:

    >>> from sbo.highfidelity import Wake
    >>> Wake("jensen", k=0.05).deficit(x=7, y=0, z=0, ct=0.8).round(3)
    np.float64(0.191)
    """

    superposition: Any = _ModelsOwn()
    added_turbulence: Any = _ModelsOwn()
    rotor: Any = _ModelsOwn()
    mirror: Any = _ModelsOwn()
    blockage: str | None = None

    def __init__(
        self,
        model: str = "jensen",
        superposition: str | None = None,
        over_terrain: str = "straight",
        precision: str = "auto",
        *,
        added_turbulence: str | None = None,
        rotor: str | None = None,
        mirror: bool | None = None,
        blockage: str | None = None,
        **settings: float,
    ) -> None:
        self.model = one_of(MODELS, model, "wake model")
        if superposition is not None:
            self.superposition = one_of(SUPERPOSITIONS, superposition, "superposition")
        if added_turbulence is not None:
            self.added_turbulence = _part(CHOICES["added_turbulence"], added_turbulence, "added turbulence")
        if rotor is not None:
            centre = str(rotor).strip().lower() in ("centre", "center")
            self.rotor = "hub" if centre else one_of(CHOICES["rotor"], rotor, "rotor choice")
        if mirror is not None:
            self.mirror = one_of(("true", "false"), mirror, "mirror choice") == "true"
        if blockage is not None:
            self.blockage = _part(
                CHOICES["blockage"], "self-similar" if blockage is True else blockage, "blockage"
            )
        self.over_terrain = one_of(CHOICES["over_terrain"], over_terrain, "over_terrain choice")
        self.precision = one_of(CHOICES["precision"], precision, "precision")
        self.settings = defaults_of(self.model)
        for name, value in settings.items():
            name = one_of(setting_names(), name, "wake setting")
            may_be_zero = name == "k_base"  # some fits let a wake grow with turbulence alone
            is_allowed = value > 0 or (may_be_zero and value == 0) or self.settings.get(name, 1) < 0
            if not (math.isfinite(value) and is_allowed):
                raise InputError(f"The wake setting {name} is {value}. Give a number above zero.")
            if name in self.settings:
                self.settings[name] = float(value)
            else:
                own = f"Its settings are {', '.join(self.settings)}" if self.settings else "It has none"
                warn(f"The {self.model} wake model ignores the setting {name}. {own}.")
        self._check_parts()

    def _check_parts(self) -> None:
        wake = self.formulas.profile(np.ones(1), Source(*np.full((4, 1), 0.5)))
        if self.rule.weighted and not isinstance(wake, GaussianProfile):
            raise InputError(
                f"The weighted superposition needs round Gaussian wakes, and those of {self.model} are not. "
                "Choose another superposition, such as linear."
            )
        if self.rule.weighted and self.mirror:
            raise InputError(
                "The weighted superposition cannot be combined with the mirror wake, whose momentum lies "
                "below the ground. Choose another superposition, or set mirror to false."
            )
        for part in self.blockage, "crespo-hernandez":
            if part and part in (self.blockage, self.added_turbulence) and not hasattr(wake, "radius"):
                raise InputError(
                    f"{part} needs a wake's radius, which {self.model} does not give. Leave it out."
                )
        if self.added_turbulence and not self.uses_turbulence:
            warn(
                f"The wakes of {self.model} do not depend on turbulence, so added_turbulence leaves the "
                "energy as it is. It changes the energy of niayifar, zong, turbopark, larsen and ishihara."
            )

    def __repr__(self) -> str:
        named = [part for part in ("added_turbulence", "rotor", "mirror", "blockage") if part in vars(self)]
        others = {
            part: "none" if vars(self)[part] is None else vars(self)[part] for part in named
        } | self.settings
        return f"Wake({self.model!r}, {self.superposition!r}, {self.over_terrain!r}, **{others})"

    @property
    def formulas(self) -> WakeModel:
        """The model with these settings."""
        return MODELS[self.model](**{k: v for k, v in self.settings.items() if k in defaults_of(self.model)})

    @property
    def rule(self) -> Superposition:
        """The superposition's two functions, `add` and `finish`."""
        return SUPERPOSITIONS[self.superposition]

    @property
    def _physics(self) -> Physics:
        added = (
            look_up(ADDED_TURBULENCES, self.added_turbulence, "added turbulence")
            if self.added_turbulence
            else None
        )
        blockage = look_up(BLOCKAGES, self.blockage, "blockage") if self.blockage else None
        return _shared(self.formulas, self.rule, added, self.rotor == "average", self.mirror, blockage)

    @property
    def fixed_ct(self) -> float | None:
        """The thrust coefficient that the model takes whatever the turbine's curve says, if it has one."""
        return MODELS[self.model].fixed_ct

    @property
    def uses_turbulence(self) -> bool:
        """Whether the wakes depend on the turbulence intensity."""
        return self._physics.uses_turbulence

    @property
    def constants(self) -> tuple[float, ...]:
        """The values of the settings, in their order."""
        return self._physics.compiled.wakes.settings

    def deficit(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        ct: ArrayLike,
        turbulence: ArrayLike = 0.1,
        rotor: ArrayLike = 0.0,
        height: float = 1.0,
    ) -> Floats:
        """The share of the free speed that is lost in one wake.

        Parameters
        ----------
        x, y, z : array_like
            The distance downwind, across the wind and up from the waking hub, in its rotor's diameters.
        ct : array_like
            The waking turbine's thrust coefficient.
        turbulence : array_like, default 0.1
            The turbulence intensity, as a fraction.
        rotor : array_like, default 0
            The radius of the waked rotor in the same diameters, or 0 for a point.
        height : float, default 1
            Of the lower of the two hubs above the ground, in the same diameters. Only a mirror wake needs it.

        Returns
        -------
        ndarray
            Fractions, in the shape to which the arguments broadcast. They are 0 upwind.
        """
        given = (np.asarray(value, float) for value in (x, y, z, ct, turbulence, rotor))
        x, y, z, ct, turbulence, rotor = np.broadcast_arrays(*given)
        pair = Pair(np.maximum(x, 1e-12), y, z, np.maximum(rotor, _POINT), height=height)
        return np.where(x > 0, self._physics.deficit(Source(ct, turbulence, turbulence), pair), 0.0)
