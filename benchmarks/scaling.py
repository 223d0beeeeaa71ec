"""The kernel's time and memory as the farm grows, and the whole commands as a user meets them."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from machine import describe

from sbo.highfidelity import Farm, Wake
from sbo.studies import load_study

SIZES = (500, 1000, 2000, 5000)


def interacting_pairs(wake, xy, diameter):
    """The pairs in which one turbine slows another over 360 directions, estimated from 300 turbines."""
    rng = np.random.default_rng(0)
    distance = np.hypot(*(xy[rng.choice(len(xy), 300, replace=False), None] - xy).T).ravel() / diameter
    angle = rng.uniform(0, 2 * np.pi, distance.shape)
    deficit = wake.deficit(distance * np.cos(angle), distance * np.sin(angle), 0, 0.74, rotor=0.5)
    return np.mean(deficit > wake.rule.faint) * len(xy) ** 2 * 360


def kernel():
    print(
        "| Turbines | Model | ms | Interacting pairs, millions | ns a pair | Process, MB |\n"
        + "|---" * 6
        + "|"
    )
    for turbines in SIZES:
        study = load_study("plains-500", {"layout.turbines": turbines})
        for model in "jensen", "gaussian":
            farm, times = Farm(study.farm.turbine, study.farm.rose, Wake(model)), []
            for phi in range(6):
                xy = study.description.positions(np.array([10, 10, 1, 2, 0.1, phi]))
                began = time.perf_counter()
                farm.aep(xy)
                times.append(time.perf_counter() - began)
            took, pairs = np.median(times[1:]), interacting_pairs(farm.wake, xy, study.diameter)
            cells = f"{took * 1e3:.0f} | {pairs / 1e6:.1f} | {took / pairs * 1e9:.1f}"
            print(
                f"| {turbines:,} | `{model}` | {cells} | {psutil.Process().memory_info().rss / 1e6:.0f} |",
                flush=True,
            )


def command(label, line, folder):
    """Wall time, and the most memory that the process and its children held at once."""
    environment = os.environ | {"SBO_HOME": str(folder / "store"), "NUMBA_CACHE_DIR": str(folder / "cache")}
    began, peak = time.perf_counter(), 0
    arguments = [Path(sys.executable).with_name("sbo"), *line.split()]
    process = psutil.Popen(arguments, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(
                peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)])
            )
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"sbo {line} failed")
    print(f"| {label} | {time.perf_counter() - began:.1f} | {peak / 1e6:.0f} |", flush=True)


def commands(folder):
    print("\n| Command | Seconds | Peak MB |\n|---|---|---|")
    layout = np.column_stack(np.divmod(np.arange(80), 8)) * 560
    np.savetxt(folder / "80.csv", layout, delimiter=",", header="x,y", comments="")
    command("`sbo --help`", "--help", folder)
    command("`sbo run plains-500`, with nothing compiled and no MLflow store", "run plains-500", folder)
    command("`sbo run plains-500`", "run plains-500 --seed 1", folder)
    command("`sbo aep` on 80 turbines", "aep plains-500 --layout 80.csv", folder)
    swarm = "--set optimizer.method=mdpso --set optimizer.budget=13500 --set optimizer.particles=300"
    command("`plains-500` by `mdpso` with 13,500 evaluations", f"run plains-500 {swarm}", folder)
    command("`plains-500` with 5,000 turbines", "run plains-500 --set layout.turbines=5000", folder)


if __name__ == "__main__":
    print(describe("mlflow"))
    kernel()
    with tempfile.TemporaryDirectory() as scratch:
        commands(Path(scratch))
