"""The sections of a page that are about the wind farm."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .cables import cable_tables, network_chart
from .charts import BLUE, RED, Area, Axis, Chart, Layer, Line, pieces
from .climate import rose_chart
from .maps import Mapper
from .noise import noise_chart, noise_tables
from .page import Block, Cell, Chapter, Table
from .relief import Masts, draped, relief_chart
from .snapshot import Snapshot
from .wording import counted, money, number, percent
from .yields import turbulence_blocks

_MOST_LISTED = 1_000
_MOST_TIPS = 20_000
_TOLERANCE = 2e-3  # a legal layout's millimetre, and rounding


def _details(snapshot: Snapshot) -> dict[str, list[str]]:
    """What is told of each turbine, in columns."""
    own = snapshot.turbines
    losses = [1 - gwh / free if free else 0 for gwh, free in zip(own["gwh"], own["free_gwh"], strict=True)]
    columns = {
        "Yield": [f"{gwh:,.3f} GWh" for gwh in own["gwh"]],
        "Wake loss": [f"{100 * loss:z.2f} %" for loss in losses],
    }
    forms = {
        "x": ("East", "{:z,.1f} m"),
        "y": ("North", "{:z,.1f} m"),
        "elevation": ("Elevation", "{:z,.0f} m"),
        "slope": ("Slope", "{:.1f}°"),
        "nearest": ("Nearest turbine", "{:,.0f} m"),
        "effective_turbulence": ("Turbulence at 15 m/s", "{:.3f}"),
        "turbulence_class": ("Class", "{}"),
        "type": ("Type", "{}"),
        "hub_height": ("Hub height", "{:g} m"),
    }
    for key, (title, form) in forms.items():
        if key in own and (key not in ("type", "hub_height") or len(set(own[key])) > 1):
            columns[title] = [" ".join(form.format(value).split()) for value in own[key]]
    return columns


def layout_chart(mapper: Mapper, snapshot: Snapshot) -> Chart:
    details, count = _details(snapshot), len(snapshot.xy)
    tips = [
        "\n".join([f"Turbine {row + 1}", *(f"{title}\t{texts[row]}" for title, texts in details.items())])
        for row in range(count if count <= _MOST_TIPS else 0)
    ]
    return mapper.layout(snapshot.xy, np.array(snapshot.turbines["gwh"]), tips)


def _turbine_table(snapshot: Snapshot) -> list[Block]:
    if len(snapshot.xy) > _MOST_LISTED:
        return []
    details = _details(snapshot)
    rows = [[str(row), *cells] for row, cells in enumerate(zip(*details.values(), strict=True), 1)]
    head = ["Turbine", *details]
    return [Table("Every turbine", head, rows, "r" * len(head), wide=True, folded=True)]


def _figures(snapshot: Snapshot, result: Mapping[str, Any]) -> Table:
    gwh = snapshot.turbines["gwh"]
    rows = [
        *snapshot.facts.items(),
        ("Energy without wakes", f"{number(sum(snapshot.turbines['free_gwh']), pad=True)} GWh"),
        ("Energy with wakes", f"{number(result['aep_gwh'], pad=True)} GWh"),
        ("Yield of a turbine", f"{min(gwh):,.3f} to {max(gwh):,.3f} GWh"),
        ("Farm efficiency", percent(result["farm_efficiency"], 4)),
        ("Land within the outer turbines", f"{number(result['land_km2'], 4)} km²"),
    ]
    return Table("The farm", [], rows, "ll")


def economics_table(result: Mapping[str, Any], prices: str) -> Table:
    rate, depth = result["irr"], f"Of which for water {result.get('mean_depth', 0):.0f} m deep"
    priced = "Turbine and siting" if "cable_cost" in result or "depth_cost" in result else "Turbine"
    rows = [
        ("Investment", money(result["investment"])),
        *([("Of which cables", money(result["cable_cost"]))] if "cable_cost" in result else []),
        *([(depth, money(result["depth_cost"]))] if "depth_cost" in result else []),
        ("Levelized cost of energy", f"{number(result['lcoe'], 4, pad=True)} $/MWh"),
        (f"{priced} cost over one year's energy", f"{number(result['coe'], 4, pad=True)} $/MWh"),
        ("Lifetime profit", money(result["profit"])),
        ("Internal rate of return", percent(rate) if rate is not None and rate > -1 else "none"),
    ]
    caption = f"At {prices}{', on the net energy' * bool(result.get('losses'))}."
    return Table("Economics", [], rows, caption=caption)


def _histogram(rule: str, unit: str, spare: np.ndarray) -> Chart:
    counts, edges = np.histogram(np.maximum(spare, 0), 20, (0, max(spare.max(), 1.0)))
    gap = 0.08 * edges[1]
    bars = [
        [[left + gap, 0], [left + gap, count], [right - gap, count], [right - gap, 0]]
        for left, right, count in zip(edges, edges[1:], counts, strict=False)
    ]
    x = Axis.around(f"{'Degrees' if unit == '°' else 'Metres'} to spare", edges, log=False)
    y = Axis("Turbines", 0, 1.08 * counts.max(), whole=True)
    layers: list[Layer] = [Area(*pieces(bars), BLUE, opacity=0.8), Line([0, 0], [0, y.high], RED, width=1.5)]
    return Chart(rule[0].upper() + rule[1:], x, y, layers, size="small")


def _constraints(snapshot: Snapshot, result: Mapping[str, Any]) -> list[Block]:
    def row(rule: str, least: float, unit: str, where: str) -> list[str | Cell]:
        verdict = Cell("kept", tone="good") if least >= -_TOLERANCE else Cell("broken", tone="bad")
        return [rule, verdict, f"{least:z,.2f} {unit}".replace(" °", "°"), where]

    margins = [(rule, unit, np.array(spare, dtype=np.float64)) for rule, unit, spare in snapshot.margins]
    rows = [row(rule, spare.min(), unit, str(spare.argmin() + 1)) for rule, unit, spare in margins]
    if (limit := snapshot.land_limit) is not None:
        rows.append(row(f"land up to {limit:g} ha/MW", limit - result["land_ha_per_mw"], "ha/MW", "all"))
    if "noise_margin_db" in result:
        rows.append(
            row(
                f"noise at receptor {result['noise_margin_receptor']}", result["noise_margin_db"], "dB", "all"
            )
        )
    caption = "A margin is the room that a rule leaves. The last column names the turbine that has the least."
    head = ["Rule", "Status", "Least margin", "Turbine"]
    table = Table("Constraint margins", head, rows, "llrr", caption, wide=True)
    telling = [each for each in margins if len(snapshot.xy) > 4 and not each[0].startswith("extent of")]
    return [table, *(_histogram(*each) for each in telling[:6])] if rows else []


def _what_was_read(snapshot: Snapshot) -> list[Block]:
    tables: list[Block] = [Table(topic, [], rows, "ll") for topic, rows in snapshot.account.items()]
    warned: list[list[str | Cell]] = [[Cell("implausible", tone="bad"), text] for text in snapshot.doubts]
    warned += [["notice", text] for text in snapshot.notices]
    return tables + ([Table("Warnings", [], warned, "ll", wide=True)] if warned else [])


def farm_sections(
    mapper: Mapper, layout: Chart, snapshot: Snapshot, result: Mapping[str, Any], beside: list[Block]
) -> list[Chapter]:
    """`beside` goes under the layout."""
    wind, xy, wakes = snapshot.wind, snapshot.xy, mapper.wakes(snapshot.deficit)
    caption = mapper.wind_caption(wind["direction"], wind["speed"], wind["height"], wind["kw"])
    caption += " This direction brings the most energy."
    masts = Masts(xy, *(np.array(snapshot.turbines[key]) for key in ("hub_height", "diameter")))
    behind = f"The same wakes behind {counted(len(xy), 'turbine')}."
    views: list[Block] = [
        rose_chart(snapshot.rose),
        _figures(snapshot, result),
        mapper.wake_chart(wakes, xy, wind["direction"], wind.get("north", 0), caption),
        relief_chart(mapper, draped(mapper, wakes[0]), masts, None, behind),
    ]
    heard: list[Block] = []
    if snapshot.noise is not None:
        heard = [
            noise_chart(mapper, snapshot.noise, snapshot.receptors, xy),
            *noise_tables(snapshot.receptors),
        ]
    return [
        Chapter("Layout", [layout, *beside, *_turbine_table(snapshot)]),
        Chapter(
            "Cables",
            [network_chart(mapper, drawn, xy), *cable_tables(result)] if (drawn := snapshot.cables) else [],
        ),
        Chapter("Wind and wakes", views),
        Chapter("Turbulence", turbulence_blocks(snapshot)),
        Chapter("Noise", heard),
        Chapter("Constraints", _constraints(snapshot, result)),
        Chapter("What was read", _what_was_read(snapshot)),
    ]
