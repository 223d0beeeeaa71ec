"""Twenty years of ten-minute records, read into a wind rose, beside pandas reading the same file."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from machine import cpu_seconds, describe

from sbo.highfidelity.formats.windcolumns import WindChoices
from sbo.highfidelity.formats.windfile import read_wind

RECORDS = 20 * 365 * 144
PLAIN = ["speed", "direction"]
MAST = [
    f"Spd{height}m{boom}{kind}" for kind in ("", "Std", "Max") for height in (80, 60, 40) for boom in "NS"
]
MAST += [f"Dir{height}m{kind}" for kind in ("", "Std") for height in (78, 58, 38)]


def write_series(path: Path, channels: list[str], separator: str, decimal: str) -> None:
    """Rows repeat from a pool, with a gap in one cell of a hundred."""
    rng = np.random.default_rng(0)
    pool = np.column_stack(
        [
            rng.uniform(0, 360, 50_000) if "dir" in name.lower() else 9 * rng.weibull(2, 50_000)
            for name in channels
        ]
    )
    cells = np.where(rng.random(pool.shape) < 0.01, "NAN", pool.round(3).astype(str))
    rows = [separator.join(row).replace(".", decimal) for row in cells.tolist()]
    times = (np.datetime64("2005-01-01T00:00") + 10 * np.arange(RECORDS)).astype(str).tolist()
    with path.open("w") as file:
        file.write(separator.join(["Timestamp", *channels]) + "\n")
        file.writelines(f"{stamp}{separator}{rows[index % len(rows)]}\n" for index, stamp in enumerate(times))


def main() -> None:
    warnings.simplefilter("ignore")
    print(describe("pandas"))
    print(f"{RECORDS:,} records, CPU seconds\n")
    print("| File | MB | To a wind rose | pandas.read_csv alone |\n|---|---|---|---|")
    cases = {
        "Time, speed, direction": (PLAIN, ",", "."),
        "The same with decimal commas": (PLAIN, ";", ","),
        f"A mast with {len(MAST)} channels": (MAST, ",", "."),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        for name, (channels, separator, decimal) in cases.items():
            write_series(path, channels, separator, decimal)
            ours = cpu_seconds(read_wind, path, WindChoices(hub_height=80))
            peer = cpu_seconds(pd.read_csv, path, sep=separator, decimal=decimal, na_values="NAN")
            print(f"| {name} | {path.stat().st_size / 1e6:.0f} | {ours:.1f} | {peer:.1f} |")


if __name__ == "__main__":
    main()
