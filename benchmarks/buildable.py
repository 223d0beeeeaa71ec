"""Layouts with cables and real prices: `python benchmarks/buildable.py [PART ...]`.

horns-rev   `local` for lcoe, beside the built farm and the layout for energy with cables routed afterwards
local       the time that `local` takes with cables and 200 receptors, and without them
offshore    `sbo run offshore-500`, twice: its time, memory and result
swarm       the same study by mdpso with 2,000 true evaluations. It takes an hour, and resumes
"""

import json
import sys
import tempfile
from pathlib import Path

from layout_runs import trials
from machine import describe
from model_for_search import write_study
from noise import local_sites, noise, ring, timed
from scaling import command
from speed import HORNS_REV

from sbo.studies import load_study
from sbo.studies.farm.layout import Layout

TYPES = [{"turbines": 4, "cost_per_m": 300}, {"turbines": 8, "cost_per_m": 450}]
HORNS_REV_SUBSTATION = [428_951, 6_151_997]  # as OptiWindNet's map of the farm has it, in UTM zone 32
SEEDS = 3


def horns_rev(folder: Path) -> None:
    write_study(folder, turbulence=0.07)
    plain = {"optimizer.budget": 4}
    priced = plain | {"objective": "lcoe", "economics.preset": "offshore"}
    priced["cables"] = {"substations": [HORNS_REV_SUBSTATION], "types": TYPES}
    judge = load_study(folder / "study.yaml", priced)
    layouts = {"The built farm": [HORNS_REV]}
    for name, keys in ("For energy", plain), ("For `lcoe`", priced):
        layouts[name] = [trial.xy for trial in trials(folder / "study.yaml", keys, SEEDS)]
    print("| Layout | GWh | Cables, km | $/MWh |\n" + "|---" * 4 + "|")
    for name, found in layouts.items():
        for score in (judge.score(Layout(xy)) for xy in found):
            print(f"| {name} | {score['aep_gwh']:.2f} | {score['cable_km']:.1f} | {score['lcoe']:.3f} |")


def local(folder: Path) -> None:
    for turbines, side, keys in local_sites():
        keys |= {"objective": "lcoe", "economics.preset": "onshore"}
        more = noise(folder, ring(side), 41) | {"cables": {"types": TYPES}}
        free, held = (timed(folder, keys | each)[0] for each in ({}, more))
        if turbines > 10:
            print(f"local, {turbines} turbines: {free:.1f} s to {held:.1f} s ({held / free:.2f})")


def _figures(result: dict) -> str:
    return f"{result['objective']:.3f} $/MWh after {result['evaluations']} true evaluations"


def offshore(folder: Path) -> None:
    print("| Run | Seconds | Peak MB |\n|---|---|---|")
    for seed, label in enumerate(["With nothing compiled", "Again, on another seed"]):
        command(label, f"run offshore-500 --seed {seed} --out {seed}", folder)
        result = json.loads((folder / str(seed) / "result.json").read_text())
        print(f"amr: {_figures(result)}. The best plain grid: {result['baseline']['objective']:.3f}")


def swarm(_: Path) -> None:
    study = load_study("offshore-500", {"cheaper": None, "optimizer": {"method": "mdpso", "budget": 2000}})
    result = study.run(Path(__file__).parent / "results" / "offshore-mdpso", report=False)
    print(f"mdpso: {_figures(result.fields)}")


if __name__ == "__main__":
    print(describe("optiwindnet"))
    parts = {"horns-rev": horns_rev, "local": local, "offshore": offshore, "swarm": swarm}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or list(parts)[:-1]:
            parts[name](Path(scratch))
