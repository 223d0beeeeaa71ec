"""The options of `cmaes` and `hybrid` in a wind farm's study."""

from typing import Annotated, Literal

from sbo.errors import InputError
from sbo.methods.evolution.settings import CmaesSettings, HybridSettings
from sbo.methods.settings import Count
from sbo.methods.strategy import Strategy
from sbo.methods.table import strategy_class
from sbo.problem import Problem

from ...layouts.base import LayoutProblem
from ...layouts.free import FreeLayout
from ...schema.section import AnyCase, Positive

BUDGET = 5000


def _free_layout(problem: Problem) -> FreeLayout | None:
    description = problem.description if isinstance(problem, LayoutProblem) else None
    return description if isinstance(description, FreeLayout) else None


class LayoutCmaesSettings(CmaesSettings):
    budget: Count = BUDGET
    """True evaluations. By default 5,000 for a farm, and else 200."""
    start: Annotated[Literal["best", "grid", "random", "focused"], AnyCase] = "best"
    """Where the turbines of a free layout begin. See docs/methods/layout-methods.md#cmaes."""
    cell_size: Positive | None = None
    """In metres. By default one cell a turbine for the start `grid`, and three for `focused`."""

    def build(self, problem: Problem, seed: int) -> Strategy:
        if self.cell_size and self.start not in ("grid", "focused"):
            raise InputError("optimizer.cell_size only serves the starts grid and focused. Remove it.")
        if (free := _free_layout(problem)) is None:
            if self.start != "best":
                raise InputError(f"optimizer.start {self.start} needs layout.kind free. Remove it.")
            return super().build(problem, seed)
        strategy_class("cmaes")  # names a missing package
        from .cmaes import LayoutCma

        return LayoutCma(free, problem, self, seed, self.start, self.cell_size)


class LayoutHybridSettings(HybridSettings):
    budget: Count = BUDGET
    """True evaluations. By default 5,000 for a farm, and else 200."""

    def build(self, problem: Problem, seed: int) -> Strategy:
        if (free := _free_layout(problem)) is None:
            return super().build(problem, seed)
        strategy_class("hybrid")  # names a missing package
        from .hybrid import LayoutHybrid

        return LayoutHybrid(free, problem, self, seed)
