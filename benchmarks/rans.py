"""`sbo flow` against Askervein Hill, on level ground, on halved cells, and on 5 km of the Tennessee ridges.

Each part keeps its cases under --out, and a second call solves nothing again.
"""

import argparse
import json
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from machine import describe
from matplotlib.figure import Figure
from PIL import Image
from scipy.interpolate import RegularGridInterpolator

from sbo.studies import load_study
from sbo.studies.catalogue import find_study

ROOT = Path(__file__).parents[1]
TABLES = find_study("ridges-500").parent
FARM = {
    "turbine": {"curve": str(TABLES / "turbine.csv"), "diameter": 82.5, "hub_height": 80},
    "wind": {"file": str(TABLES / "wind.csv"), "north": "grid"},
    "wake": "jensen",
}


def solve(folder, **keys):
    """Run `sbo flow` on a study of these keys, and print what it took. Gives the grid."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.yaml").write_text(json.dumps(FARM | keys))
    command = [sys.executable, "-m", "sbo", "flow", folder, "--out", folder / "flow"]
    began, peak, seconds = time.monotonic(), 0, {}
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
            seconds |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
        time.sleep(0.2)
    if process.returncode:
        sys.exit(process.returncode)
    took = f"{time.monotonic() - began:.0f} s, {sum(seconds.values()):.0f} CPU s"
    print(f"{folder.name}: {took}, {peak / 1e9:.2f} GB")
    return pd.read_csv(folder / "flow" / "speedup.csv")


def speedups(grid, xy):
    """Of a grid with one direction and one height."""
    table = grid.pivot(index="x", columns="y", values="speedup")
    return RegularGridInterpolator((table.index, table.columns), table.to_numpy())(xy)


def askervein(options):
    masts = pd.read_csv(options.measured / "askervein_masts.csv")
    area = [
        float(edge)
        for edge in (masts.x.min() - 100, masts.y.min() - 100, masts.x.max() + 100, masts.y.max() + 100)
    ]
    flow = {"directions": [210], "heights": [10], "roughness": 0.03, "cell": 20, "area": area}
    terrain = str(options.measured.absolute() / "askervein_terrain.asc")
    solved = speedups(solve(options.out / "askervein", terrain=terrain, flow=flow), masts[["x", "y"]]) - 1
    errors, across = 100 * np.abs(solved - masts.speedup), masts.line != "B"
    parts = {
        "A and AA": across,
        "windward": masts.zone == "windward",
        "lee": masts.zone == "lee",
        "B": ~across,
    }
    print(*(f"{name} {errors[rows].mean():.1f}" for name, rows in parts.items()), sep=", ", end=" points. ")
    print(f"Hilltop {solved[masts.mast == 'HT'][0]:+.2f}")


def level(options):
    for roughness in (0.0002, 0.03, 0.3, 1):
        flow = {"directions": [240, 270], "roughness": roughness, "area": [0, 0, 6000, 6000]}
        drift = solve(options.out / f"level-{roughness}", flow=flow).speedup - 1
        print(
            f"Roughness {roughness} m: the speed at 80 m is off by {drift.min():+.2%} to {drift.max():+.2%}"
        )


def halving(options):
    """A Gaussian hill, 100 m high with a deviation of 300 m."""
    x, y = np.meshgrid(*[np.arange(-3000, 3001, 10.0)] * 2)
    head = f"ncols {len(x)}\nnrows {len(x)}\nxllcenter -3000\nyllcenter -3000\ncellsize 10"
    options.out.mkdir(parents=True, exist_ok=True)
    terrain = options.out.absolute() / "hill.asc"
    np.savetxt(terrain, 100 * np.exp(-(x**2 + y**2) / (2 * 300**2)), "%.3f", header=head, comments="")
    points, before = np.stack(np.meshgrid(*[np.arange(-600, 601, 100)] * 2), -1).reshape(-1, 2), None
    for cell in (100, 50, 25):
        flow = {"directions": [270], "roughness": 0.03, "cell": cell, "area": [-600, -600, 600, 600]}
        now = speedups(solve(options.out / f"hill-{cell}", terrain=str(terrain), flow=flow), points)
        top = len(points) // 2
        print(f"Cells of {cell} m: {now[top]:.4f} at 80 m over the top")
        if before is not None:
            moved = np.abs(now / before - 1)
            print(
                f"Moved by {moved[top]:.2%} there, {moved.mean():.2%} on average, {moved.max():.2%} at most"
            )
        before = now


def draw(path, found):
    """`found` has a study and its layout under each title."""
    figure = Figure(figsize=(10, 5.2), dpi=100, layout="constrained")
    panels = figure.subplots(1, len(found), sharey=True)
    for axes, (title, (study, layout)) in zip(panels, found.items(), strict=True):
        west, south, east, north = study.land.bounds
        x, y = np.meshgrid(np.linspace(west, east, 150), np.linspace(south, north, 150))
        xy, km = np.column_stack([x.ravel(), y.ravel()]), ((x - west) / 1000, (y - south) / 1000)
        gwh = axes.contourf(*km, study.farm.free_gwh(xy).reshape(x.shape), np.arange(1, 10), extend="both")
        ground = study.site.terrain.heights(xy).reshape(x.shape)
        axes.contour(*km, ground, np.arange(0, 1500, 50), colors="black", linewidths=0.3, alpha=0.6)
        axes.scatter(*((layout.xy - (west, south)) / 1000).T, 28, "white", edgecolors="black", zorder=3)
        axes.set(title=title, xlabel="East, km", aspect="equal")
    panels[0].set_ylabel("North, km")
    figure.colorbar(gwh, ax=panels, label="Yield of a lone turbine, GWh a year", shrink=0.8)
    figure.savefig(path, bbox_inches="tight")
    Image.open(path).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def ridges(options):
    """The defaults over 5 km, and what RANS makes of layouts that the linear model found."""
    corners = [[748500, 4061500], [753500, 4061500], [753500, 4066500], [748500, 4066500]]
    folder = options.out / "ridges"
    solve(
        folder,
        terrain={"sample": "jacksboro"},
        land={"boundary": {"crs": "EPSG:32616", "polygon": corners}, "max_slope": 15},
        flow={"roughness": 0.5},
        layout={"kind": "free", "turbines": 30},
        constraints={"min_spacing": 4},
        optimizer={"method": "local", "budget": 4},
    )
    models = {
        "RANS": {"wind.resource_grid": "flow/speedup.csv"},
        "linear": {"wind.speedup": "hills"},
        "linear without roughness": {"wind.speedup": "hills", "flow": None},
        "no hills": {},
    }
    studies = {name: load_study(folder, keys) for name, keys in models.items()}
    print("| Found under | Promised, GWh | Under RANS, GWh | Loss | Least and most |\n|---|---|---|---|---|")
    best, found = None, {}
    for name, study in studies.items():
        runs = [study.run(folder / f"{name}-{seed}", seed) for seed in range(3)]
        layouts = [study.read_layout(run.folder / "layout.csv") for run in runs]
        promised, scored = (
            np.array([each.farm.aep(*layout) for layout in layouts]) for each in (study, studies["RANS"])
        )
        best, found[name] = best or scored.mean(), (study, layouts[0])
        loss = 1 - scored / best
        print(
            f"| {name} | {promised.mean():.1f} | {scored.mean():.1f} | {loss.mean():z.1%} | "
            f"{loss.min():.1%} and {loss.max():.1%} |"
        )
    draw(options.out / "rans.png", {"The linear model": found["linear"], "RANS": found["RANS"]})


if __name__ == "__main__":
    parts = {part.__name__: part for part in (level, halving, askervein, ridges)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--out", type=Path, default=Path("runs", "rans"))
    parser.add_argument("--measured", type=Path, default=ROOT.parent / "shared" / "data" / "measured")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print(describe("scipy"))
    for name, part in parts.items():
        if options.only not in (None, name):
            continue
        if part is askervein and not options.measured.is_dir():
            print("Askervein is left out: name the folder of its measurements with --measured.")
        else:
            part(options)
