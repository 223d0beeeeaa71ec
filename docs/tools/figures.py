"""The pictures that explain the methods. Each is drawn from the product's own code."""

import tempfile
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import qmc

from sbo import minimize, read_run
from sbo.highfidelity import SVDD, Farm, Turbine, Wake, WindRose, wake_map
from sbo.methods.swarms.mdpso import Mdpso
from sbo.models import RBF, SVR, Kriging, pemf
from sbo.models.functions import branin
from sbo.problem import Space
from sbo.problem.variables import Real
from sbo.studies import load_study

BLUE, ORANGE, GREEN, GREY = "#1f66b3", "#d9820b", "#2a8a5b", "#8a949e"


def _panels(count: int, height: float = 3.4, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, height), layout="constrained")
    axes = figure.subplots(1, count, **options)
    for each in figure.axes:
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _forrester(x: Any) -> Any:
    return (6 * x - 2) ** 2 * np.sin(12 * x - 4)


def _contours(axes: Any, function: Any, bounds: Any) -> None:
    grid = np.meshgrid(*(np.linspace(*pair, 200) for pair in bounds))
    axes.contour(*grid, np.log(function(grid) + 1), 12, colors="0.8", linewidths=0.7, zorder=0)


def surrogates() -> Figure:
    figure, panels = _panels(3, 3, sharey=True)
    x, fine = np.array([0, 0.15, 0.3, 0.42, 0.55, 0.85, 0.93, 1])[:, None], np.linspace(0, 1, 300)[:, None]
    for axes, model in zip(panels, (Kriging(), RBF(), SVR()), strict=True):
        model.fit(x, _forrester(x).ravel())
        axes.plot(fine, _forrester(fine), color=GREY, ls="--", label="true function")
        axes.plot(fine, model.predict(fine), color=BLUE, label="surrogate")
        axes.plot(x, _forrester(x), "o", color="black", ms=4, label="samples")
        axes.set(title=type(model).__name__, xlabel="x")
    mean, deviation = Kriging().fit(x, _forrester(x).ravel()).predict(fine, return_std=True)
    band = mean - 1.96 * deviation, mean + 1.96 * deviation
    panels[0].fill_between(fine.ravel(), *band, color=BLUE, alpha=0.15, lw=0, label="95 % band")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure


def pemf_decay() -> Figure:
    figure, axes = _panels(1)
    x, unseen = (qmc.LatinHypercube(2, rng=0).random(count) * 15 - [5, 0] for count in (40, 5000))
    y = branin(x)
    for model, colour in (RBF("cubic"), BLUE), (RBF("linear"), ORANGE):
        found, sizes = pemf(model, x, y), np.linspace(27, 40)
        assert found.decay is not None
        true = np.median(np.abs(model.fit(x, y).predict(unseen) - branin(unseen))) / found.scale
        axes.plot(found.training_sizes, found.median_modes, "o", color=colour)
        axes.plot(
            sizes, [found.decay.error_at(size) for size in sizes], color=colour, label=f"rbf-{model.kernel}"
        )
        axes.plot(40, found.median_error, "*", color=colour, ms=14)
        axes.plot(40, true, "x", color=colour, ms=8, mew=2)
    for marker, label in {
        "o": "mode of the held-out errors",
        "*": "PEMF's estimate",
        "x": "true error",
    }.items():
        axes.plot([], [], marker, color="black", label=label)
    axes.set(xlabel="Samples in the fit", ylabel="Median error / standard deviation", ylim=(0, None))
    figure.legend(loc="outside right center", frameon=False)
    return figure


def amr() -> Figure:
    figure, (designs, test) = _panels(2, 3.8)
    bounds = [(-5, 10), (0, 15)]
    with tempfile.TemporaryDirectory() as folder:
        history = minimize(branin, bounds, budget=30, seed=0, out=folder, track=False).history
        batches = read_run(folder).batches
    _contours(designs, lambda grid: branin(np.transpose(grid)), bounds)
    for scope, marker, colour in (None, "s", GREY), ("global", "^", ORANGE), ("local", "o", BLUE):
        numbers = [batch["number"] for batch in batches if batch["notes"].get("scope") == scope]
        chosen = history[history["batch"].isin(numbers)].iloc[:, :2].to_numpy()
        designs.scatter(*chosen.T, marker=marker, color=colour, label=scope or "initial", clip_on=False)
    designs.set(title="Where the true evaluations went", xlabel="x1", ylabel="x2")
    figure.legend(loc="outside lower left", ncols=3, frameon=False)
    test.semilogy(history.index + 1, history["value"] - 10 / (8 * np.pi), "o", color=GREY, ms=4)
    test.semilogy(history.index + 1, history["best"] - 10 / (8 * np.pi), color=BLUE, drawstyle="steps-post")
    test.set(title="How near they came", xlabel="True evaluations", ylabel="Value less the minimum")
    return figure


def mdpso() -> Figure:
    figure, panels = _panels(4, 2.6, sharey=True)

    def rastrigin(unit: Any) -> Any:
        return sum((6 * u - 3.6) ** 2 + 3 - 3 * np.cos(2 * np.pi * (6 * u - 3.6)) for u in unit)

    space = Space([Real("x1", 0, 1), Real("x2", 0, 1)])
    swarm, shown = (
        Mdpso(space, qmc.LatinHypercube(2, rng=0).random(30), 0),
        dict(zip((0, 2, 5, 12), panels, strict=True)),
    )
    for iteration in range(max(shown) + 1):
        positions = swarm.ask().copy()
        swarm.tell(rastrigin(positions.T))
        if axes := shown.get(iteration):
            _contours(axes, rastrigin, [(0, 1)] * 2)
            steps = (swarm.positions - positions).T
            axes.quiver(*positions.T, *steps, color=BLUE, alpha=0.4, angles="xy", scale_units="xy", scale=1)
            axes.plot(*positions.T, "o", color=BLUE, ms=3)
            axes.plot(*swarm.bests[swarm.leader], "*", color=ORANGE, ms=12)
            axes.set(title=f"Iteration {iteration}", aspect=1, xticks=[], yticks=[])
    return figure


def cheaper() -> Figure:
    def coarse(x: Any) -> Any:
        return _forrester(x[0]) / 2 + 10 * x[0] - 10

    result = minimize(lambda x: _forrester(x[0]), [(0, 1)], budget=10, cheaper=[(coarse, 0.1)], seed=0)
    figure, axes = _panels(1)
    x = np.linspace(0, 1, 300)
    for curve, calls, colour, name in (
        (_forrester(x), result.history, BLUE, "fine"),
        (coarse([x]), result.cheaper_history, ORANGE, "coarse"),
    ):
        axes.plot(x, curve, color=colour)
        axes.plot(calls.iloc[:, 0], calls["value"], "o", color=colour, label=f"{len(calls)} calls of {name}")
    axes.set(xlabel="x")
    axes.legend(frameon=False)
    return figure


def mapping() -> Figure:
    figure, panels = _panels(4, 2.6)
    study: Any = load_study("plains-500", {"layout.turbines": 100})
    design = {"r_max": 7, "s_max": 7, "A": 0, "B": 0, "sigma": 0, "phi": 0}
    for axes, change in zip(panels, ({}, {"r_max": 12, "A": 1}, {"sigma": 0.3}, {"phi": 30}), strict=True):
        design |= change
        axes.plot(*study.description.layout(design).xy.T / 1000, "o", color=BLUE, ms=2.5)
        title = ", ".join(f"{name} = {value}" for name, value in change.items())
        axes.set_title(f"then {title}" if title else "r_max = s_max = 7", size=10)
        axes.set(xlabel="km")
        axes.set_aspect(1, "datalim")
    return figure


def svdd() -> Figure:
    def allowed(x: Any, y: Any) -> Any:
        return (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2 < 100

    points = qmc.Sobol(2, rng=0).random(1024) * 12 - 6
    samples = points[allowed(*points.T)]
    grid = np.meshgrid(*[np.linspace(-6, 6, 300)] * 2)
    figure, panels = _panels(3, 3.3)
    natural = SVDD().fit(samples).width_
    for axes, factor, title in zip(
        panels, (0.4, 1, 4), ("Too narrow", "The default", "Too wide"), strict=True
    ):
        model = SVDD(factor * natural).fit(samples)
        values = model.constraint(np.column_stack([each.ravel() for each in grid])).reshape(grid[0].shape)
        axes.contourf(*grid, allowed(*grid), [0.5, 1.5], colors="#dcebdc")
        axes.contour(*grid, values, [0], colors=BLUE, linewidths=1.2)
        axes.plot(*samples.T, ".", color=GREY, ms=2)
        axes.plot(*model.support_vectors_.T, "o", color=ORANGE, ms=2.5)
        axes.set(title=f"{title}: σ = {model.width_:.2f}", aspect=1, xticks=[], yticks=[])  # noqa: RUF001
        axes.spines[:].set_visible(False)
    return figure


def wakes() -> Figure:
    figure = Figure(figsize=(9, 5.2), layout="constrained")
    turbine = Turbine(100, 90, [3, 13, 25], [0, 3000, 3000], [0.8, 0.8, 0.1])
    rose = WindRose([270], [8], [[1]], turbulence=[[0.08]])
    xy = [[0, 0], [700, 0], [1400, 60]]
    for axes, model in zip(figure.subplots(3, sharex=True), ("jensen", "niayifar", "turbopark"), strict=True):
        flow = wake_map(Farm(turbine, rose, Wake(model)), xy, 270, 8, pixel=4, bounds=(-200, -300, 2500, 300))
        west, south, east, north = np.array(flow.deficit.bounds) / 100
        shown = axes.imshow(
            flow.deficit.z, extent=(west, east, south, north), origin="lower", cmap="Blues", vmin=0, vmax=0.6
        )
        for (x, y), speed in zip(np.array(xy) / 100, flow.turbine_speed, strict=True):
            axes.plot([x, x], [y - 0.5, y + 0.5], color="black", lw=2.5)
            axes.text(x, 1.7, f"{speed:.1f} m/s", ha="center")
        axes.set(xlim=(-1.5, 24), ylim=(-2, 2.6), ylabel=model)
    axes.set_xlabel("Rotor diameters downwind")
    figure.colorbar(shown, ax=figure.axes, label="Share of the speed that is lost", shrink=0.8)
    return figure


FIGURES = surrogates, pemf_decay, amr, mdpso, cheaper, mapping, svdd, wakes
