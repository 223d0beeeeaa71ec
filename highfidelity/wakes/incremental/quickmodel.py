"""Build a farm's quick model from its true one."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints
from ...farm import Farm
from ...land import Land
from ...turbine import Turbine
from ..kernel.cone import wake_cone
from ..vectors.formulas import inputs
from ..vectors.lanes import WIDTH
from ..vectors.memory import aligned
from ..vectors.routines import bind, unbound
from ..vectors.tracing import BOTH
from .climate import Climate
from .scoring import place_neighbours, rescore
from .survey import Survey
from .tables import HEIGHT, SECTORS, Placement, QuickModel, Singles, empty_placement

_FAINT = 2e-4  # wakes with a smaller deficit may be left out


def _singles(values: Floats) -> Singles:
    flat = aligned(values.size)
    flat[:] = values.ravel()
    return flat


def _by_block(rows: Sequence[Floats]) -> Floats:
    return np.reshape(rows, (len(rows), -1, WIDTH)).transpose(1, 0, 2)


def quick_model(farm: Farm, land: Land, variants: Sequence[Turbine]) -> QuickModel:
    """For turbines of these variants anywhere on the land."""
    climate, rule, own = Climate(farm), farm.wake.rule, len(variants)
    physics, fixed = replace(farm.wake._physics, blockage=None), np.zeros((0, 3))
    if (neighbours := farm.neighbours) is not None:
        variants, fixed = (
            [*variants, *neighbours.types],
            np.column_stack([neighbours.xy, own + neighbours.kinds]),
        )
    survey = Survey(farm, land, climate, variants[0].hub_height, len(variants))
    thrusts, losses, nodes = map(np.array, zip(*map(survey.of, variants), strict=True))
    losses[own:] = 0
    varied = bool(np.ptp(nodes[..., SECTORS:], axis=(0, 1, 2)).max() >= 1e-6)

    diameters = np.array([turbine.diameter for turbine in variants], np.float64)
    extent = max(math.dist(*np.reshape(land.bounds, (2, 2))) / diameters.min(), 1.0)
    turbulence, rotor = survey.turbulence, 0.5 * diameters.max() / diameters.min()
    width, slope = wake_cone(
        replace(physics, added_turbulence=None),
        extent,
        thrusts.max(),
        (turbulence.min(), turbulence.max()),
        rotor,
        _FAINT,
    )

    total, deficit = inputs("values", 2, BOTH)
    formulas = physics.trace(
        lambda physics, source, pair: {
            "deficit(source, pair)": [physics.deficit(source, pair)],
            "add(values)": [rule.add(total, deficit)],
            "finish(values)": [rule.finish(total)],
        }
    )
    sources = [
        formulas.call("source", np.broadcast_arrays(ct, turbulence, turbulence, 1.0)) for ct in thrusts
    ]
    angle, grid = np.radians(climate.directions), survey.grid
    model = QuickModel(
        rescore=unbound(1),
        strongest=farm.wake.superposition == "max",
        blocks=climate.blocks,
        compass=_singles(_by_block([-np.sin(angle), -np.cos(angle)])),
        fans=_singles(climate.fans(math.atan(slope))),
        width=float(width * diameters.max()),
        sources=_singles(np.array([_by_block(terms) for terms in sources])),
        losses=_singles(losses),
        diameters=diameters,
        heights=np.array([turbine.hub_height for turbine in variants], np.float64),
        fixed=fixed,
        nodes=np.ascontiguousarray(nodes if varied else nodes[..., :SECTORS]),
        node_grid=np.array([grid.x0, grid.y0, grid.dx, grid.dy]),
        sector=survey.sector,
        mixed=bool(np.ptp(diameters) or np.ptp(thrusts)),
        level=bool(np.ptp(nodes[..., HEIGHT]) == 0),
        varied=varied,
    )
    example = empty_placement(model, np.zeros(0, np.int64), np.zeros(0))
    return model._replace(rescore=bind(rescore, [formulas], model, example, 0, 0))


def new_placement(model: QuickModel, variants: Ints, price: Floats) -> Placement:
    """A slot for each of `variants`, none of which stands yet, among the farm's neighbours."""
    placement = empty_placement(model, variants, price)
    place_neighbours(model, placement)
    return placement
