"""The table of methods. Each entry names a subclass of Settings, which is imported on first use."""

from collections.abc import Mapping
from difflib import get_close_matches
from pkgutil import resolve_name
from typing import Any

from pydantic import ValidationError

from .errors import InputError
from .settings import Settings

METHODS = {
    "amr": "sbo.refinement.settings:AmrSettings",
    "one-shot": "sbo.refinement.settings:OneShotSettings",
    "pso": "sbo.swarms.search:PsoSettings",
    "mdpso": "sbo.swarms.search:MdpsoSettings",
    "cmaes": "sbo.evolution.settings:CmaesSettings",
    "hybrid": "sbo.evolution.settings:HybridSettings",
}


def _suggestion(word: str, known: list[str]) -> str:
    close = get_close_matches(word, known, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."


def settings_class(method: str, table: Mapping[str, str] = METHODS) -> type[Settings]:
    name = str(method).strip().lower()
    if name not in table:
        raise InputError(f"Unknown method {method!r}. {_suggestion(name, list(table))}")
    return resolve_name(table[name])


def make_settings(method: str, options: Mapping[str, Any]) -> Settings:
    """Validate a method's options, or raise InputError."""
    kind = settings_class(method)
    try:
        return kind(**options)
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            key = ".".join(map(str, fault["loc"]))
            if fault["type"] == "extra_forbidden":
                faults.append(f"{method} has no option {key!r}. {_suggestion(key, list(kind.model_fields))}")
            else:
                faults.append(f"{key}={fault['input']!r}: {fault['msg']}." if key else f"{fault['msg']}.")
        raise InputError(" ".join(faults)) from None
