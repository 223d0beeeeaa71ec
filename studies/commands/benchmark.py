"""sbo benchmark"""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from sbo.errors import InputError

from .options import AsJson, Seed, Surrogates

DEFAULT_PROBLEMS = ["branin", "ishigami", "friedman"]
DEFAULT_SIZES = [20, 40, 80]


Problems = Annotated[
    list[str] | None,
    Argument(help="Test functions (branin, smt:WingWeight, smt:Rosenbrock:5) or tables of samples."),
]


def benchmark(
    problems: Problems = None,
    target: Annotated[str | None, Option(metavar="COLUMN", help="The tables' column to predict.")] = None,
    sizes: Annotated[
        list[int] | None, Option("--size", metavar="N", help="A number of samples. May be repeated.")
    ] = None,
    models: Surrogates = None,
    repeats: Annotated[int, Option(metavar="N", min=1, help="Take medians over this many designs.")] = 1,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Rank surrogates by sample size, with PEMF and cross-validation beside the true error."""
    from sbo.models.benchmark import MIN_TEST_ROWS, benchmark_surrogates, estimate_quality

    sources = {name: _source(name, target) for name in problems or DEFAULT_PROBLEMS}
    if not sizes:
        rows = [len(source[1]) - MIN_TEST_ROWS for source in sources.values() if not isinstance(source, str)]
        fitting = [size for size in DEFAULT_SIZES if all(size <= count for count in rows)]
        sizes = fitting or [max(min(rows), 5)]
    table = benchmark_surrogates(sources, sizes, candidates=models or None, repeats=repeats, seed=seed)
    quality = estimate_quality(table)
    if as_json:
        parts = {"ranking": table.to_dict("records"), "estimates": quality.to_dict("records")}
        print(json.dumps({"format": 1, **parts}, indent=2))
        return
    print("Median absolute errors, as shares of the standard deviation of the outputs.")
    for (problem, samples), group in table.groupby(["problem", "samples"]):
        print(f"\n{problem}, {samples} samples")
        print(group.drop(columns=["problem", "samples"]).to_string(index=False, float_format="{:.3g}".format))
    print("\nEach estimate against the true error (1 is perfect):")
    print(quality.to_string(index=False, float_format="{:.2f}".format))


def _source(name: str, target: str | None) -> Any:
    """A table's samples, or else the name of a test function."""
    from sbo.highfidelity.formats.samples import read_samples

    if not (Path(name).suffix or Path(name).is_file()):
        return name
    if target is None:
        raise InputError(f"{name} is a table, so name the column to predict with --target.")
    return read_samples(name, target)[1:]
