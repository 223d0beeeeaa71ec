"""The table of methods, which joins each method's settings to its search. Both are imported on first use."""

import warnings
from pkgutil import resolve_name
from typing import NamedTuple

from ..errors import InputError, look_up, require


class Method(NamedTuple):
    """Where a method's two classes are, as `module:Class` under `sbo.methods`."""

    settings: str
    strategy: str  # called as strategy(problem, settings, seed)
    package: str | None = None  # what it needs from the extra `search`
    front: str | None = None  # its strategy for several objectives
    cheaper: str | None = None  # its strategy with cheaper simulators


TABLE = {
    "amr": Method(
        "amr.settings:AmrSettings",
        "amr.amr:Amr",
        front="front.search:FrontSearch",
        cheaper="fidelity.search:GuidedSearch",
    ),
    "one-shot": Method("amr.settings:OneShotSettings", "amr.oneshot:OneShot"),
    "pso": Method("swarms.search:PsoSettings", "swarms.search:SwarmSearch"),
    "mdpso": Method(
        "swarms.search:MdpsoSettings", "swarms.search:SwarmSearch", front="swarms.pareto:ParetoSwarmSearch"
    ),
    "cmaes": Method("evolution.settings:CmaesSettings", "evolution.cmaes:CmaSearch", "cma"),
    "hybrid": Method("evolution.settings:HybridSettings", "evolution.hybrid:HybridSearch", "pymoo"),
}


def _able(role: str) -> str:
    return " or ".join(name for name, method in TABLE.items() if getattr(method, role))


def check_method(name: str, objectives: int, cheaper: bool) -> None:
    """Raises InputError if it has no strategy for these. A method outside the table has only a plain one."""
    method = TABLE.get(name, Method("", ""))
    if cheaper and not method.cheaper:
        raise InputError(
            f"The method {name} cannot use cheaper simulators, since it has no way to learn how far to trust "
            f"them. Use {_able('cheaper')}, or leave `cheaper` out."
        )
    if objectives > 1 and not method.front:
        raise InputError(
            f"The method {name} handles one objective, and there are {objectives}. Use {_able('front')}."
        )


def strategy_class(name: str, objectives: int = 1, cheaper: bool = False) -> type:
    """Import a method's search for a task that `check_method` has passed, or say which package it lacks."""
    method = look_up(TABLE, name, "method")
    place = method.cheaper if cheaper else method.front if objectives > 1 else method.strategy
    if method.package:
        with warnings.catch_warnings(action="ignore"):  # these packages alter the filters on import
            require(method.package, "search")
            return resolve_name(f"sbo.methods.{place}")
    return resolve_name(f"sbo.methods.{place}")
