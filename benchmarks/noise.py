"""What noise limits cost: `python benchmarks/noise.py [check] [local] [methods]`.

check    the time to check 500 turbines at 200 receptors, beside PyWake's ISONoiseModel
local    the time that `local` takes with 200 receptors and without them
methods  each method's energy on a site with villages, with and without the limit and an ellipse
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from machine import cpu_seconds, describe

from sbo.highfidelity.sound import OCTAVES
from sbo.studies import load_study
from sbo.studies.farm.layout import Layout

SPECTRUM = [85.0, 93, 97, 99, 99, 97, 93, 82]  # dB(A)
METHODS = {
    "mapping, mdpso": {"layout.kind": "mapping", "optimizer": {"method": "mdpso", "budget": 300}},
    "grid, mdpso": {"layout.kind": "grid", "optimizer": {"method": "mdpso", "budget": 300}},
    "cells, milp": {"layout.kind": "cells", "optimizer": {"method": "milp", "time_limit": 3}},
    "free, cmaes": {"layout.kind": "free", "optimizer": {"method": "cmaes", "budget": 500}},
    "free, local": {"layout.kind": "free", "optimizer": {"method": "local", "budget": 5, "moves": 300_000}},
}


def site(turbines: int, side: float) -> dict[str, Any]:
    square = [[0, 0], [side, 0], [side, side], [0, side]]
    return {"land": {"boundary": square}, "layout.turbines": turbines, "constraints": {"min_spacing": 3}}


def noise(folder: Path, houses: np.ndarray, limit: float) -> dict[str, Any]:
    table = {"delimiter": ",", "comments": ""}
    np.savetxt(folder / "houses.csv", houses, header="x,y", **table)
    np.savetxt(folder / "sound.csv", np.transpose([OCTAVES, SPECTRUM]), header="frequency,lwa", **table)
    keys = {"receptors": str(folder / "houses.csv"), "limit_db": limit}
    return {"noise": keys, "turbine.sound_power": str(folder / "sound.csv")}


def ring(side: float) -> np.ndarray:
    """200 houses 400 m outside a square. None shields another, which is the dearest case."""
    turns = np.exp(2j * np.pi * np.arange(200) / 200)
    xy = np.column_stack([turns.real, turns.imag])
    return side / 2 + (side / 2 + 400) * xy / np.abs(xy).max(axis=1, keepdims=True)


def check(folder: Path) -> None:
    from py_wake.noise_models.iso import ISONoiseModel

    xy, houses = np.random.default_rng(0).uniform(0, 12_000, (500, 2)), ring(12_000)
    study = load_study("plains-500", noise(folder, houses, 44))
    peer = ISONoiseModel(*xy.T, 80, np.array(OCTAVES, float), np.tile(SPECTRUM, (500, 1)))

    def theirs() -> np.ndarray:
        return peer(*houses.T, 4, 101325.0, 10, 70, 0.5)[0].ravel()

    ours = min(cpu_seconds(study.noise.violations, Layout(xy)) for _ in range(30))
    gap = np.abs(study.noise.levels(Layout(xy)) - theirs()).max()
    other = min(cpu_seconds(theirs) for _ in range(3))
    print(f"check: {1e3 * ours:.1f} ms, PyWake {1e3 * other:.0f} ms, apart by {gap:.3f} dB")


def timed(folder: Path, keys: dict[str, Any]) -> tuple[float, dict[str, Any]]:
    start = time.process_time()
    result = load_study("plains-500", keys).run(tempfile.mkdtemp(dir=folder), report=False)
    return time.process_time() - start, result.fields


def local_sites() -> Iterator[tuple[int, float, dict[str, Any]]]:
    """Each site's turbines, side and keys for `local`. The first only loads the compiled code."""
    for turbines, side in (10, 2000), (30, 3500), (150, 8000):
        keys = site(turbines, side) | {"layout.kind": "free", "optimizer": {"method": "local", "budget": 3}}
        yield turbines, side, keys | ({"optimizer.moves": 1000} if turbines == 10 else {})


def local(folder: Path) -> None:
    for turbines, side, keys in local_sites():
        free, before = timed(folder, keys)
        held, after = timed(folder, keys | noise(folder, ring(side), 41))
        energy = f"{before['aep_gwh']:.2f} to {after['aep_gwh']:.2f} GWh"
        if turbines > 10:
            print(f"local, {turbines} turbines: {free:.1f} s to {held:.1f} s ({held / free:.2f}), {energy}")


def methods(folder: Path) -> None:
    rng = np.random.default_rng(0)
    villages = np.array([[-300, 800], [2000, 2200], [4300, 3500], [3000, -400]])
    limit = noise(folder, (villages[:, None] + rng.normal(0, 120, (4, 10, 2))).reshape(-1, 2), 40)
    ellipse = {"constraints": {"min_spacing": {"along": 7, "across": 3}}}
    for name, keys in METHODS.items():
        runs = [timed(folder, site(30, 4000) | keys | more) for more in ({}, limit, limit | ellipse)]
        print(f"{name:15}", *(f"{found['aep_gwh']:8.2f} GWh in {spent:4.1f} s" for spent, found in runs))


if __name__ == "__main__":
    print(describe("py_wake"))
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        for part in check, local, methods:
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(scratch))
