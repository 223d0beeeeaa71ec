"""Every wake model against three measured farms and nine single wakes."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from machine import describe
from matplotlib.figure import Figure
from measurements import (
    points_off,
    predict,
    read_farms,
    read_single_wakes,
    row_error,
    single_wake_error,
    single_wake_speed,
)

from sbo.highfidelity import Wake
from sbo.highfidelity.wakes.deficits import MODELS

MODERN = ["niayifar", "zong", "turbopark"]
SIMPLE = [model for model in MODELS if model not in MODERN]
VARIANTS = {
    "`niayifar`, `added_turbulence: none`": Wake("niayifar", added_turbulence="none"),
    "`niayifar`, `rotor: hub`": Wake("niayifar", rotor="hub"),
    "`jensen`, `k: 0.04`": Wake("jensen", k=0.04),
}
TITLES = {"hornsrev1": "Horns Rev 1", "lillgrund": "Lillgrund", "wieringermeer": "Wieringermeer"}
CREDIT = "Measurements: the validation data of PyWake, DTU Wind Energy (MIT licence)"
MEASURED = {
    "color": "black",
    "marker": "o",
    "markersize": 3.5,
    "linestyle": "",
    "label": "measured",
    "zorder": 3,
}


def print_errors(name, rows, efficiency, single_wakes, column="model"):
    by_farm = [row_error(rows[rows.farm == farm], column) for farm in TITLES]
    errors = row_error(rows, column), *by_farm, points_off(efficiency[column], efficiency.efficiency)
    bias = 100 * (efficiency[column] - efficiency.efficiency).mean()
    print(f"| {name} | {' | '.join(f'{e:.1f}' for e in errors)} | {bias:+.1f} | {single_wakes} |", flush=True)


def panels(rows, columns, height, x_label, y_label):
    figure = Figure(figsize=(10, height), layout="constrained")
    figure.supxlabel(f"{x_label}\n\n{CREDIT}", fontsize=10)
    figure.supylabel(y_label, fontsize=10)
    axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for each in axes:
        each.grid(color="0.92")
    return figure, axes


def save(figure, path):
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=8, frameon=False
    )
    figure.savefig(path, dpi=100)


def draw_rows(predictions):
    figure, axes = panels(2, 5, 5.6, "Position in the row", "Power over that of the first turbine")
    for index, (model, (rows, _)) in enumerate(predictions.items()):
        groups = rows.groupby(["farm", "direction", "row"], sort=False)
        for panel, ((farm, direction, name), row) in zip(axes, groups, strict=True):
            if index == 0:
                panel.plot(row.position, row.power_ratio, **MEASURED)
                which = f"\nrow {name.removeprefix('Row')}" if farm == "lillgrund" else "\n"
                panel.set_title(f"{TITLES[farm]}, {direction}°{which}", fontsize=10)
                panel.set(ylim=(0, 1.05), xticks=range(1, row.position.max() + 1, 2))
            panel.plot(row.position, row.model, label=model, linewidth=1.3)
    return figure


def draw_efficiency(predictions):
    figure, (panel,) = panels(1, 1, 4.2, "Wind direction at Lillgrund, degrees", "Farm efficiency")
    for index, (model, (_, efficiency)) in enumerate(predictions.items()):
        if index == 0:
            panel.plot(efficiency.direction, efficiency.efficiency, **MEASURED)
        panel.plot(efficiency.direction, efficiency.model, label=model, linewidth=1.3)
    panel.set(xlim=(0, 360), ylim=(0.2, 1), xticks=range(0, 361, 30))
    return figure


def draw_single_wakes(models, points):
    figure, axes = panels(3, 3, 6.6, "Angle from the wake's axis, degrees", "Speed over the free speed")
    groups = points.groupby(["case", "x_over_d"], sort=False)
    for panel, ((case, distance), profile) in zip(axes, groups, strict=True):
        panel.plot(profile.angle, profile.speed_ratio, **MEASURED)
        angles = np.linspace(profile.angle.min(), profile.angle.max(), 241)
        line = pd.DataFrame({**profile.iloc[0], "angle": angles})
        line["distance"] = np.interp(angles, profile.angle, profile.distance)
        for model in models:
            panel.plot(angles, single_wake_speed(Wake(model), line), label=model, linewidth=1.3)
        panel.set_title(f"{case}, {distance:g} diameters", fontsize=10)
        panel.set(ylim=(0, 1.1), xlim=(-31, 31))
    return figure


def main(out):
    out.mkdir(parents=True, exist_ok=True)
    farms, points, predictions = read_farms(), read_single_wakes(), {}
    print(describe())
    print(f"| Model | All rows | {' | '.join(TITLES.values())} | Efficiency | Its bias | Single wakes |")
    print("|---" * 8 + "|")
    for name, wake in ({f"`{model}`": Wake(model) for model in MODERN + SIMPLE} | VARIANTS).items():
        predictions[name] = predict(farms, wake)
        print_errors(name, *predictions[name], f"{single_wake_error(wake, points):.1f}")
    print_errors("Published RANS", *predictions["`jensen`"], "", column="rans")
    for group, models in {"modern": MODERN, "simple": SIMPLE}.items():
        chosen = {model: predictions[f"`{model}`"] for model in models}
        save(draw_rows(chosen), out / f"measured-rows-{group}.png")
        save(draw_efficiency(chosen), out / f"measured-efficiency-{group}.png")
        save(draw_single_wakes(models, points), out / f"measured-wakes-{group}.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs", "measured"), help="for the plots")
    main(parser.parse_args().out)
