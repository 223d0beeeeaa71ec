"""What the comparisons of layout methods share."""

import os
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sbo.studies import load_study

os.environ["SBO_TRACKING"] = "off"
warnings.simplefilter("ignore")


class Trial(NamedTuple):
    study: Any
    fields: dict[str, Any]  # of result.json
    xy: np.ndarray
    seconds: float  # of the processor, without loading the study


def trials(name: str | Path, overrides: dict[str, Any], seeds: int) -> list[Trial]:
    done = []
    for seed in range(seeds):
        study = load_study(name, overrides)
        with tempfile.TemporaryDirectory() as folder:
            began = time.process_time()
            result = study.run(folder, seed, report=False)
            seconds = time.process_time() - began
            layout = study.read_layout(Path(folder) / "layout.csv")
        if broken := study.breaches(layout):
            raise SystemExit(f"{name} with {overrides}, seed {seed}: {broken[0].message}")
        done.append(Trial(study, result.fields, layout.xy, seconds))
    return done


def median(done: list[Trial], field: str) -> float:
    return float(np.median([trial.fields[field] for trial in done]))


def effort(done: list[Trial]) -> str:
    return f"{median(done, 'evaluations'):,.0f} | {np.median([trial.seconds for trial in done]):.0f}"
