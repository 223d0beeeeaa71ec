"""The top level of a wind farm's study file."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationInfo, model_validator

from sbo.errors import implausible, plain_key, warn

from .cables import CablesSection
from .cheaper import CheaperFarms
from .economics import EconomicsSection
from .head import StudyFile, chosen
from .land import LandSection
from .layout import SECTIONS, LayoutSection
from .neighbours import NeighbourSections
from .netyield import CrossCheck, Losses, Uncertainty, UncertaintySection
from .noise import NoiseSection
from .objective import MONEY, ObjectiveNames
from .rans import FlowSection
from .searches import Polish
from .section import Positive, Section, System
from .spacing import EllipseSection, MinSpacing
from .terrain import TerrainSection
from .turbine import Turbines
from .wake import WakeSection
from .wind import WindSection


class ConstraintsSection(Section):
    min_spacing: MinSpacing = 1
    """Between any two turbines, in diameters of the largest rotor. 1 only keeps the blades apart. An ellipse,
    such as `{along: 5, across: 3}`, gives more room along the wind."""
    max_land_ha_per_mw: Positive | None = None
    """The most hectares of the layout's convex hull for each MW of its rated power."""

    @property
    def spacings(self) -> tuple[float, float]:
        """The least and the most rotor diameters that two turbines need, over all bearings."""
        stated = self.min_spacing
        axes = (stated.along, stated.across) if isinstance(stated, EllipseSection) else (stated,)
        return min(axes), max(axes)

    @model_validator(mode="after")
    def _doubt_metres(self) -> Self:
        if self.spacings[1] >= 50:
            spacing = f"{self.spacings[1]:g} rotor diameters"
            implausible(f"constraints.min_spacing is {spacing}. Was that meant in metres?")
        return self


def _layout_of_its_kind(entries: Any, info: ValidationInfo) -> Any:
    kind, others = chosen(entries, "kind", SECTIONS, default="mapping")
    return SECTIONS[kind].model_validate({**others, "kind": kind}, context=info.context)


class FarmFile(StudyFile):
    crs: System | None = None
    """The coordinate system in whose metres layouts are written, such as EPSG:32632. By default it comes from
    the files. See docs/reference/site-files.md#coordinates."""
    turbine: Turbines
    """One type, or a list of types that each have a `name`."""
    wind: WindSection
    """The wind file, how to bin it, and how the wind varies over the site."""
    wake: WakeSection = WakeSection()
    """The wake model and its parts. A study that names none gets `jensen`, and a line of advice."""
    terrain: TerrainSection | None = None
    """The ground. Without it the site is flat."""
    flow: FlowSection = FlowSection()
    """What `sbo flow` solves, and the ground's roughness. That is 0.03 m where the study gives none."""
    land: LandSection | None = None
    """Where turbines may stand. Without it the site is open."""
    neighbours: NeighbourSections = ()
    """Turbines that already stand. They cast wakes and count for spacing and noise."""
    noise: NoiseSection | None = None
    """Receptors and their limits. It needs `turbine.sound_power`."""
    layout: Annotated[SerializeAsAny[LayoutSection], BeforeValidator(_layout_of_its_kind)] | None = None
    """How variables describe a layout. `sbo aep` does not need it."""
    constraints: ConstraintsSection = ConstraintsSection()
    """The spacing and the land that a layout may use."""
    cables: CablesSection | None = None
    """Substations and cable types, with which every layout is routed."""
    objective: ObjectiveNames = "aep"
    """What a layout is judged by. A list of two or three gives a front. See docs/methods/economics.md."""
    economics: EconomicsSection = EconomicsSection()
    """Prices. Without any, they are the papers', which are far from today's."""
    losses: Losses = Field(default={})
    """Fractions of the energy under any names, such as `{availability: 0.03}`. They give the net energy. See
    docs/guides/yield.md."""
    uncertainty: Uncertainty = UncertaintySection()
    """Standard deviations, as fractions. They give the P75 and the P90."""
    cross_check: CrossCheck = ()
    """Other wake models that rescore the answer and its baseline, each a name or a whole `wake` section."""
    cheaper: CheaperFarms = ()
    """Simpler wake models or fewer directions, on which `amr` does most of its search."""
    polish: Polish = None
    """`true` runs `local` on the method's answer."""

    @property
    def objectives(self) -> tuple[str, ...]:
        return (self.objective,) if isinstance(self.objective, str) else self.objective

    @property
    def only_reported(self) -> set[str]:
        unused = {"losses", "cables"} if set(MONEY).isdisjoint(self.objectives) else set()
        return {"uncertainty", "cross_check", "flow"} | unused - (
            {"cables"} if "cable_km" in self.objectives else set()
        )

    @property
    def is_at_sea(self) -> bool:
        """Whether the terrain is a sea bed, over which the wind meets level water."""
        if self.terrain is None:
            return False
        return self.economics.preset == "offshore" if self.terrain.sea_bed is None else self.terrain.sea_bed

    @model_validator(mode="after")
    def _has_what_it_judges(self) -> Self:
        for objective, section in {"cable_km": "cables", "noise_db": "noise"}.items():
            if objective in self.objectives and getattr(self, section) is None:
                raise ValueError(f"the objective {objective} needs a `{section}` section. Add one")
        if self.is_at_sea and self.wind.speedup:
            raise ValueError(
                "a sea bed does not speed the wind up. Remove wind.speedup, or set terrain.sea_bed"
            )
        if self.cables and any(plain_key(name) == "cables" for name in self.losses):
            raise ValueError("losses.cables is computed from `cables`. Remove it, or give it another name")
        return self

    @model_validator(mode="after")
    def _doubt_free_count(self) -> Self:
        count: Any = getattr(self.layout, "turbines", None)
        is_free = hasattr(count, "max") and count.min < count.max
        has_fixed_cost = "fixed_cost" in self.economics.model_fields_set
        if is_free and self.objective in ("irr", "lcoe") and not has_fixed_cost:
            warn(
                f"Without economics.fixed_cost, the fewest turbines always have the best {self.objective}. "
                "Give the cost of the grid connection and roads."
            )
        if is_free and set(self.objectives).isdisjoint(["aep", *MONEY]):
            warn(
                f"The fewest turbines always have the least {self.objectives[0]}. Fix their number, as in "
                f"layout.turbines: {{min: {count.max}, max: {count.max}}}, or add aep to the objectives."
            )
        return self
