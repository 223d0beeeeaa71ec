"""`sbo photos` against known heights.

python benchmarks/photos.py [hills [SEEDS] | beach [FOLDER] | picture DIR]

FOLDER holds the Brighton Beach photographs of pierotofy/drone_dataset_brighton_beach (BSD) with
reference.csv, and is not part of this project. `picture` draws the manual's photos.png.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from flight import CRS, MIDDLE, Flight, write_marks
from machine import describe
from matplotlib.figure import Figure
from PIL import Image

from sbo.highfidelity import read_terrain

ROOT = Path(__file__).absolute().parents[1]


def build(folder, out, *options):
    """The grid, the report, and the seconds on the clock and of the processor, with one thread."""
    began, used = time.perf_counter(), psutil.Process().cpu_times()
    command = [sys.executable, "-m", "sbo", "photos", folder, "--out", out, "--threads", "1", *options]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    seconds = (
        f"{time.perf_counter() - began:.0f} | {sum(psutil.Process().cpu_times()[2:4]) - sum(used[2:4]):.0f}"
    )
    return (
        read_terrain(out).grid,
        json.loads(out.with_suffix(".report.json").read_text()),
        seconds,
        done.stdout,
    )


def errors_of(grid, flight):
    return grid.z - flight.ground(grid.points() - MIDDLE).reshape(grid.z.shape)


def by_control(flight, scratch, across):
    write_marks(scratch / "points.csv", flight.marks(across))
    return build(scratch / "flight", scratch / "dem.tif", "--control", scratch / "points.csv", "--crs", CRS)


def hills(scratch, seeds="2"):
    print("| Seed | Placed by | Mean error, m | RMS, m | RMS, pixels | Worst, m | Check, m | Seconds | CPU |")
    print("|---" * 9 + "|")
    for seed in range(1, 1 + int(seeds)):
        (flight := Flight(seed)).photograph(scratch / "flight")
        for across in 5, 2, 0:
            done = (
                by_control(flight, scratch, across)
                if across
                else build(scratch / "flight", scratch / "dem.tif")
            )
            errors, check = errors_of(done[0], flight), done[1]["check_rms"]
            rms = np.sqrt(np.nanmean(errors**2))
            count = len(done[1]["control_points"])
            cells = [seed, f"{count} control points" if count else "GPS", f"{np.nanmean(errors):+.2f}"]
            cells += [f"{rms:.2f}", f"{rms / flight.pixel:.2f}", f"{np.nanmax(np.abs(errors)):.1f}"]
            cells += [f"{check['vertical']:.2f}" if check else "", done[2]]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)


def beach(scratch, folder=ROOT.parent / "shared" / "data" / "photos"):
    if not (reference := Path(folder) / "reference.csv").is_file():
        print(f"The real photographs are not in {folder}.")
        return
    grid, _, seconds, _ = build(folder, scratch / "dem.tif")
    known = pd.read_csv(reference)
    ours = pd.DataFrame(grid.points() // 2 * 2 + 1, columns=["x", "y"]).astype(int).assign(z=grid.z.ravel())
    in_cells = known[["x", "y"]].join(ours.groupby(["x", "y"]).median(), on=["x", "y"]).z.to_numpy()
    xy = known[["x", "y"]].to_numpy(float)
    west, south, east, north = grid.outer_bounds
    on_data = grid.has_data(xy) & ((xy > [west, south]) & (xy < [east, north])).all(axis=1)
    at_centres = np.where(on_data, grid.sample(xy), np.nan)
    print("| Our height | Covered, % | Offset, m | Median scatter, m | Seconds | CPU |\n" + "|---" * 6 + "|")
    for name, z in ("At the middle of each cell", at_centres), ("The median in each cell", in_cells):
        offset = np.nanmedian(errors := z - known.z.to_numpy())
        scatter = np.nanmedian(np.abs(errors - offset))
        print(f"| {name} | {100 * np.isfinite(z).mean():.1f} | {offset:+.2f} | {scatter:.2f} | {seconds} |")


def picture(scratch, out):
    (flight := Flight(1)).photograph(scratch / "flight")
    grid, _, _, summary = by_control(flight, scratch, 5)
    print(summary)
    figure = Figure((11, 3.7), layout="constrained")
    photo, heights, errors = figure.subplots(1, 3)
    photo.imshow(Image.open(scratch / "flight" / flight.names[7]), cmap="gray", vmin=0, vmax=255)
    photo.set(title=f"One of {len(flight.names)} made-up photographs", xticks=[], yticks=[])
    extent = (np.reshape(grid.outer_bounds, (2, 2)) - MIDDLE).T.ravel()
    shown = {"origin": "lower", "extent": extent, "interpolation": "nearest"}
    figure.colorbar(heights.imshow(grid.z, cmap="viridis", **shown), label="m", shrink=0.8)
    points = pd.read_csv(scratch / "points.csv").drop_duplicates("name")[["x", "y"]] - MIDDLE
    heights.scatter(points.x, points.y, s=22, c="white", marker="^", edgecolors="black", linewidths=0.6)
    heights.set(title="The terrain, and its control points", xlabel="m east", ylabel="m north")
    drawn = errors.imshow(errors_of(grid, flight), cmap="RdBu_r", vmin=-1.5, vmax=1.5, **shown)
    figure.colorbar(drawn, label="m", shrink=0.8)
    errors.set(title="Less the true height", xlabel="m east", facecolor="0.8")
    Path(out).mkdir(parents=True, exist_ok=True)
    figure.savefig(Path(out, "photos.png"), dpi=90)


if __name__ == "__main__":
    parts = {"hills": hills, "beach": beach, "picture": picture}
    if sys.argv[1:] and sys.argv[1] not in parts:
        raise SystemExit(__doc__)
    print(describe("pycolmap", "opencv-python-headless"))
    for name in sys.argv[1:2] or ["hills", "beach"]:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch), *sys.argv[2:])
