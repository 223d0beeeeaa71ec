"""The keys of `local` and `milp` under `optimizer:`, and the `polish` section, which runs `local`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from sbo.methods.settings import Count, Seconds, Settings

from .section import Section

Moves = Annotated[int, Field(ge=1, le=10**12)]


class LocalSettings(Settings):
    method: Literal["local"] = "local"
    budget: Count = 17
    """True evaluations: one for the first layout, and one for each start. Raise it to extend a run."""
    batch: Count | None = 4
    """Starts that may run side by side, unaware of each other. Raise it to use more than four cores."""
    moves: Moves | None = None
    """Positions that are tried in each start. By default as many as suit the farm and its rose."""
    lattices: Annotated[int, Field(ge=0, le=10**7)] | None = None
    """Lattices that are scored for each fresh start. By default `moves` / (3 x turbines), and 0 with
    `layout.start`. With 0, every start goes on from an earlier layout."""


class MilpSettings(Settings):
    method: Literal["milp"] = "milp"
    budget: Count = 200
    """The most numbers of turbines that are solved."""
    time_limit: Seconds | None = None
    """Seconds of HiGHS for each number of turbines. By default they share 20, and get at least 1 each."""
    node_limit: Count | None = None
    """Branch-and-bound nodes for each number of turbines."""
    gap: Annotated[float, Field(ge=0, lt=1)] = 0
    """The relative gap at which HiGHS stops."""
    moves: Annotated[int, Field(ge=0)] = 3000
    """Steps of the tabu search for each number of turbines."""

    @field_validator("asynchronous")
    @classmethod
    def _in_turn(cls, asynchronous: bool) -> bool:
        if asynchronous:
            raise ValueError(
                "milp solves one program at a time, so it has no workers to keep busy. Remove it"
            )
        return asynchronous


class PolishSection(Section):
    budget: Count = 9
    """True evaluations of `local`."""
    moves: Moves | None = None
    """Positions that are tried in each start. By default as many as suit the farm and its rose."""

    def build(self) -> LocalSettings:
        return LocalSettings.model_validate({**dict(self), "batch": 2})


def _switched(entries: Any) -> Any:
    return ({} if entries else None) if isinstance(entries, bool) else entries


Polish = Annotated[PolishSection | None, BeforeValidator(_switched, bool | PolishSection | None)]
