"""The wind rose as a picture, and the wind that best stands for it."""

import numpy as np

from sbo.highfidelity.arrays import Floats
from sbo.highfidelity.turbine import Turbine
from sbo.highfidelity.wind.binning import nearest_sector
from sbo.highfidelity.wind.rose import WindRose

from .charts import FAINT, GREY, INK, Area, Axis, Chart, Dots, Layer, Line, Words, pieces
from .wording import bearing, percent

_BANDS = {"under 4 m/s": 0, "4 to 8": 4, "8 to 12": 8, "12 to 16": 12, "16 and over": 16}
_COLOURS = ("#d3e3f1", "#93bde0", "#4a8fcb", "#1b579c", "#0d2748")
_USUAL_SECTORS = (8, 12, 16, 18, 20, 24, 32, 36)


def _sectors(rose: WindRose) -> tuple[Floats, np.ndarray]:
    """The centres of the sectors that the rose was made from, or of 36, and each direction's sector."""
    changes = (~np.isclose(rose.probability, np.roll(rose.probability, 1, axis=0))).any(axis=1).sum()
    count = len(rose.directions)
    subdivided = changes in _USUAL_SECTORS and changes < count
    if not subdivided and count in _USUAL_SECTORS and np.ptp(np.diff(rose.directions)) < 1e-6:
        return rose.directions, np.arange(count)
    centres = np.linspace(0, 360, changes if subdivided else 36, endpoint=False)
    return centres, nearest_sector(rose.directions, centres)


def _peak(ring: np.ndarray) -> int:
    """The largest sector. Of equal ones, that with the largest neighbours."""
    return int(np.argmax(ring + 1e-6 * (np.roll(ring, 1) + np.roll(ring, -1))))


def tabulate_rose(rose: WindRose) -> Floats:
    """A row a sector: its direction, its mean speed, and its probability in each band of speeds."""
    centres, sector = _sectors(rose)
    probability = np.zeros((len(centres), len(rose.speeds)))
    np.add.at(probability, sector, rose.probability)
    band = np.searchsorted(list(_BANDS.values()), rose.speeds, side="right") - 1
    mean = probability @ rose.speeds / np.maximum(probability.sum(axis=1), 1e-300)
    return np.column_stack([centres, mean, probability @ np.eye(len(_BANDS))[band]])


def typical_wind(rose: WindRose, turbine: Turbine) -> tuple[float, float]:
    """The direction that brings the most energy, and the mean speed at which the turbine runs in it."""
    centres, sector = _sectors(rose)
    power = turbine.power_at(rose.speeds)
    energy = rose.probability @ power
    best = _peak(np.bincount(sector, energy, len(centres)))
    off_centre = np.abs((rose.directions - centres[best] + 180) % 360 - 180)
    row = np.argmin(np.where((sector == best) & (energy > 0), off_centre, np.inf))
    probability = rose.probability[row] * (power > 0)
    speed = probability @ rose.speeds / probability.sum() if probability.any() else turbine.speeds.mean()
    return float(rose.directions[row]), round(float(speed), 1)


def _polar(radius: Floats | float, degrees: Floats) -> Floats:
    angle = np.radians(degrees)
    return np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])


def rose_chart(table: Floats) -> Chart:
    centres, mean, reach = table[:, 0], table[:, 1], table[:, 2:].cumsum(axis=1)
    share = reach[:, -1]
    rings = [ring for ring, _ in Axis("", 0, 1.05 * share.max(), unit=0.01).ticks() if ring > 0]
    rings = rings[1::2] if len(rings) > 4 else rings
    rim, arc = 1.05 * share.max(), np.linspace(-165, 165, 7) / len(centres)
    spokes = [_polar(np.array([0, rim]), np.full(2, angle)) for angle in range(0, 360, 45)]
    circles = [_polar(ring, np.arange(0.0, 361, 4)) for ring in rings]
    layers: list[Layer] = [Line(*pieces(circles + spokes), FAINT, width=1)]
    inner = np.zeros(len(centres))
    for label, colour, outer in zip(_BANDS, _COLOURS, reach.T, strict=True):
        wedges = [
            np.vstack([_polar(far, centre + arc), _polar(near, centre - arc)])
            for centre, near, far in zip(centres, inner, outer, strict=True)
            if far > near
        ]
        layers += [Area(*pieces(wedges), colour, label)] if wedges else []
        inner = outer
    tips = [
        f"From {bearing(centre)}\nTime\t{percent(part)}\nMean speed\t{speed:.1f} m/s"
        for centre, part, speed in zip(centres, share, mean, strict=True)
    ]
    calmest = centres[np.argmin(share + np.roll(share, 1) + np.roll(share, -1))]
    ring_labels = _polar(np.array(rings), np.full(len(rings), calmest))
    layers += [
        Words(*pieces([ring_labels]), GREY, texts=[f"{100 * ring:g} %" for ring in rings]),
        Words(*pieces([_polar(1.1 * rim, np.arange(0.0, 360, 90))]), INK, texts=list("NESW")),
        Dots(*pieces([_polar(0.8 * share, centres)]), "transparent", radius=6, tips=tips),
    ]
    side = Axis("", -1.17 * rim, 1.17 * rim)
    caption = (
        f"The share of time from each direction. The mean speed is {share @ mean / share.sum():.2f} m/s, "
        f"and the commonest direction {bearing(centres[_peak(share)])}."
    )
    return Chart("Wind rose", side, side, layers, caption, to_scale=True, framed=False, size="half")
