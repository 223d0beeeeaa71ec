"""The mesh for a task, unless it is too large. The error then names a cell size that would fit."""

import math

from sbo.errors import InputError
from sbo.highfidelity.flow.rans.mesh import Lattice3D
from sbo.highfidelity.limits import MAX_TABLE_ROWS

from ..schema.rans import MAX_CELL
from .cost import FlowCost, gigabytes
from .task import FlowTask

_MOST_CELLS = 100_000_000  # their faces' corners are counted in 32 bits


def _lattice(task: FlowTask, cell: float) -> Lattice3D:
    return Lattice3D.over(task.area, cell, task.heights[-1], task.elevation, task.roughness)


def _fault(task: FlowTask, lattice: Lattice3D, memory: float) -> str | None:
    if (needed := FlowCost.of(lattice).memory) > memory:
        return f"need about {gigabytes(needed)} of memory for one direction, and {gigabytes(memory)} is free"
    if lattice.cells > _MOST_CELLS:
        return f"are more than the limit of {_MOST_CELLS:,}"
    nodes = math.prod(part.stop - part.start for part in lattice.site)
    if (rows := nodes * len(task.heights) * len(task.keys.flow.directions)) >= MAX_TABLE_ROWS:
        return f"would give a grid of {rows:,} rows, and a study reads at most {MAX_TABLE_ROWS:,}"
    return None


def affordable_lattice(task: FlowTask, memory: float) -> Lattice3D:
    """`memory` is in bytes."""
    if (fault := _fault(task, lattice := _lattice(task, task.cell), memory)) is None:
        return lattice
    remedy, cell = "Free some memory.", task.cell
    while cell < MAX_CELL:
        cell = math.ceil(1.1 * cell)
        if not _fault(task, _lattice(task, cell), 0.9 * memory):  # what is free changes by the minute
            remedy = f"Set flow.cell to {cell} or more, or give a smaller flow.area."
            break
    raise InputError(
        f"With flow.cell at {task.cell:g} m, the mesh's {lattice.cells:,} cells {fault}. {remedy}"
    )
