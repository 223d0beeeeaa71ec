"""Run every bundled study, and write the gallery."""

import json
import os
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

from pages import DOCS

from sbo.studies.catalogue import bundled_studies, find_study

GROUPS = {
    "Large farms": ("plains-500", "ridges-500", "offshore-500"),
    "Houses and cables": ("village-12",),
    "IEA Wind Task 37": ("iea37-16", "iea37-36", "iea37-64", "iea37-parcels"),
    "The papers' methods": ("acerbi-ridges", "ohlsen-grid", "koutroumpas-steep", "reddy-terrain"),
    "Without wind": ("pressure-vessel",),
}
_PICTURES = {"village-12": "report.html#Cable network", "pressure-vessel": "convergence.png"}
_HEAD = """# Gallery

<!-- docs/tools/gallery.py writes this page. -->

These studies come with windsbo. `sbo run NAME` runs one, and `sbo init NAME` copies it for you to change.
Each result is that of the command shown, on seed 0, and each gain is over
[the best plain layout](methods/economics.md#the-baseline).
`plains-500` and `pressure-vessel` need no extra, and the others may need `all`."""


def _entry(name: str, folder: Path) -> str:
    command = [sys.executable, "-m", "sbo", "run", name, "--out", str(folder)]
    environment = os.environ | {"SBO_TRACKING": "off"}
    printed = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", env=environment, check=True)
    summary = printed.stdout.rpartition("\n\n")[2].splitlines()[1:]
    result = takewhile(lambda line: not line.startswith("Evaluations"), summary)
    evaluations = json.loads((folder / "result.json").read_text(encoding="utf-8"))["evaluations"]
    lines = find_study(name).read_text(encoding="utf-8").splitlines()
    about = "\n".join(line.lstrip("# ") for line in takewhile(lambda line: line.startswith("#"), lines))
    return "\n\n".join(
        [
            f"### {name}",
            about,
            f"![The result of {name}](images/gallery/{name}.png)",
            f"```sh\nsbo run {name}\n```",
            f"After {evaluations:,} true evaluation{'s' * (evaluations != 1)}:",
            "\n".join(["```text", *result, "```"]),
        ]
    )


def write_page(runs: Path) -> dict[str, str]:
    """Gives where each study's picture is."""
    parts = [_HEAD]
    for title, names in GROUPS.items():
        parts += [f"## {title}", *(_entry(name, runs / name) for name in names)]
    (DOCS / "gallery.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8", newline="\n")
    return {name: f"{runs / name}/{_PICTURES.get(name, 'layout.png')}" for name in bundled_studies()}
