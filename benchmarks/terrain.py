"""Scattered terrain: a million points beside SciPy, and hold-out errors on Reddy's AWEC site.

Usage: python benchmarks/terrain.py [terrain.dat]
"""

import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil
from machine import describe
from scipy.interpolate import RBFInterpolator

from sbo.highfidelity.formats.terrain import read_terrain
from sbo.highfidelity.terrain import MeshTerrain, ScatteredTerrain

METHODS = {
    "idw, power 3": lambda xyz: ScatteredTerrain(xyz, "idw"),
    "rbf, multiquadric": ScatteredTerrain,
    "rbf, multiquadric, shape 5 m (Reddy's)": lambda xyz: ScatteredTerrain(xyz, shape=5),
    "rbf, inverse-multiquadric": lambda xyz: ScatteredTerrain(xyz, kernel="inverse-multiquadric"),
    "rbf, gaussian": lambda xyz: ScatteredTerrain(xyz, kernel="gaussian"),
    "linear": MeshTerrain.through,
}


def measured(function, *arguments, **settings):
    """The result, CPU seconds and the process's peak memory in GB."""
    sizes, done = [0], threading.Event()

    def watch():
        while not done.wait(0.02):
            sizes.append(psutil.Process().memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    start = time.process_time()
    result = function(*arguments, **settings)
    seconds = time.process_time() - start
    done.set()
    return result, seconds, max(sizes) / 1e9


def hills(xy):
    x, y = xy.T
    return 400 + 150 * np.sin(x / 900) * np.cos(y / 1300) + 10 * np.sin((x + y) / 70)


def million():
    rng = np.random.default_rng(0)
    xy, probes = rng.uniform(0, 20_000, (1_000_000, 2)), rng.uniform(100, 19_900, (500, 2))
    print("| A million points | Build, s | Peak, GB | 500 elevations, ms | RMS error, m |")
    print("|---|---|---|---|---|")

    def row(name, build, *arguments, **settings):
        built, seconds, peak = measured(build, *arguments, **settings)
        z, query, _ = measured(getattr(built, "elevation", built), probes)
        error = np.sqrt(np.mean((z - hills(probes)) ** 2))
        print(f"| {name} | {seconds:.1f} | {peak:.2f} | {1000 * query:.1f} | {error:.3f} |", flush=True)

    xyz = np.column_stack([xy, hills(xy)])
    row("idw", ScatteredTerrain, xyz, "idw")
    row("rbf", ScatteredTerrain, xyz)
    row("SciPy's RBFInterpolator, 32 neighbours", RBFInterpolator, xy, xyz[:, 2], neighbors=32)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder) / "points.dat", xyz, "%.3f")
        row("rbf, with reading a text file", read_terrain, Path(folder) / "points.dat")


def hold_out(path):
    xyz = np.loadtxt(path)
    xyz = xyz[np.unique(xyz[:, :2], axis=0, return_index=True)[1]]
    folds = np.random.default_rng(0).permutation(len(xyz)) % 10
    ground = np.stack(np.meshgrid(*[np.linspace(5, 1995, 200)] * 2), axis=-1).reshape(-1, 2)
    print("\n| AWEC, ten folds | RMS, m | Median, m | Largest, m | Below 180 m | Outside 130 to 210 m |")
    print("|---|---|---|---|---|---|")
    for name, build in METHODS.items():
        misses = [build(xyz[folds != i]).heights(xyz[folds == i, :2]) - xyz[folds == i, 2] for i in range(10)]
        errors = np.abs(np.concatenate(misses))
        errors, z = errors[~np.isnan(errors)], build(xyz).heights(ground)
        print(
            f"| {name} | {np.sqrt(np.mean(errors**2)):.1f} | {np.median(errors):.1f} | {errors.max():.0f} "
            f"| {np.mean(z < 180):.1%} | {np.mean((z < 130) | (z > 210)):.1%} |"
        )


if __name__ == "__main__":
    print(describe("scipy"))
    hold_out(sys.argv[1]) if len(sys.argv) > 1 else million()
