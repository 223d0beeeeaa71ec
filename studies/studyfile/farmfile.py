"""The top level of a wind farm's study file."""

from pkgutil import resolve_name
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationInfo

from ..layouts import KINDS
from ..layouts.base import LayoutSection
from .economics import EconomicsSection
from .head import StudyFile, chosen
from .land import LandSection
from .polish import Polish
from .section import AnyCase, Positive, Section
from .terrain import TerrainSection
from .turbine import Turbines
from .wake import WakeSection
from .wind import WindSection


class ConstraintsSection(Section):
    min_spacing: Positive = 1  # in diameters of the largest rotor; 1 only keeps the blades apart
    max_land_ha_per_mw: Positive | None = None


def _layout_of_its_kind(entries: Any, info: ValidationInfo) -> Any:
    kind, others = chosen(entries, "kind", KINDS, default="mapping")
    return resolve_name(KINDS[kind]).model_validate({**others, "kind": kind}, context=info.context)


class FarmFile(StudyFile):
    crs: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    turbine: Turbines
    wind: WindSection
    wake: WakeSection = WakeSection()
    terrain: TerrainSection | None = None
    land: LandSection | None = None
    layout: Annotated[SerializeAsAny[LayoutSection], BeforeValidator(_layout_of_its_kind)] | None = None
    constraints: ConstraintsSection = ConstraintsSection()
    objective: Annotated[Literal["aep", "coe", "lcoe", "profit", "irr"], AnyCase] = "aep"
    economics: EconomicsSection = EconomicsSection()
    polish: Polish = None
