"""The textbook pressure vessel: a cylinder with hemispherical heads that must hold 750 cubic feet.

It stands in for a slow simulator. `x` is one design, and its values are read by name.
"""

from math import pi
from typing import Any

PLATE = 1 / 16  # inches
VOLUME = 750 * 12**3  # cubic inches


def simulate(x: Any) -> dict[str, Any]:
    shell, head, radius, length = PLATE * x["shell"], PLATE * x["head"], x["radius"], x["length"]
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    welding = 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    volume = pi * radius**2 * (length + 4 / 3 * radius)
    return {"objective": material + welding, "constraints": {"volume": 1 - volume / VOLUME}, "volume": volume}


def shell_too_thin(x: Any) -> float:
    return 0.0193 * x["radius"] - PLATE * x["shell"]


def head_too_thin(x: Any) -> float:
    return 0.00954 * x["radius"] - PLATE * x["head"]
