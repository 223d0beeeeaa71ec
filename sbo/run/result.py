"""The answer of a run."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..problem import Design, Evaluation
from ..storage.record import FORMAT, Run
from .display import bounds_reached, notebook_html, plot_convergence, plot_front

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass
class Result:
    """The answer of a run: the best feasible design that was truly evaluated.

    With several objectives the answer is `front`. `x`, `design`, `fun`, `constraints` and `outputs` then
    belong to its compromise: the design nearest to the best of every objective, each scaled by its range.

    In a notebook, a result shows itself as a table.

    Attributes
    ----------
    x : Design
        The design as an array that can also be read by name.
    design : dict
        The value of each variable, by name.
    fun : float or ndarray
        Its objective, in your own units and sign, or an array of several. With `noisy`, an estimate of its
        mean.
    fun_std : float or None
        The standard error of that estimate. None without `noisy`.
    on_bounds : dict
        "lower" or "upper" for each variable that ended on a bound.
    front : DataFrame
        The feasible designs that no other dominates.
    hypervolume : float or None
        With several objectives, the size of the region that the front dominates, up to `reference`.
    reference : dict or None
        That point, by the objectives' names.
    score : float
        `fun`, or with several objectives `hypervolume`.
    feasible : bool
        Whether any design met the constraints.
    nfev : int
        The true evaluations, failed ones included and given samples not.
    seconds : float
        The wall time spent optimizing, summed over all calls.
    stopped : str or None
        Why the run ended: "budget", "target", "patience", "time", "callback", "converged" if the method had
        nothing more to propose, or "paused" for an `Optimizer` that can go on. None for a run that was cut
        off or is still going.
    seed : int
        The run's seed, also where it was drawn.
    constraints : dict
        The simulator's constraints at the design, met at or below zero.
    outputs : dict
        Whatever else the function returned there.
    history : DataFrame
        One row an evaluation, with a column for each variable, then `value`, `feasible`, `best`,
        `predicted`, `error`, `batch`, `seconds`, `given` and `constraint.NAME`. `Run.history` explains them.
    cheaper_history : DataFrame
        Every call of a cheaper simulator.
    cheaper : dict
        For each cheaper simulator by name: `cost`, `calls`, `failures`, `spent`, `guided` and `trust`.
    spent : float
        The budget that was used: `nfev`, and the shares of the cheaper simulators' calls.
    folder : Path or None
        The run's folder, if it has one.
    run : Run
        The whole record, with each batch's notes.
    mlflow_run_id : str or None
        The run's id in MLflow. None unless it was logged.
    fields : dict
        The contents of result.json.
    extra : dict
        What a study adds to result.json.

    Examples
    --------
    >>> from sbo import minimize
    >>> result = minimize(lambda x: x @ x, {"a": (-1, 1), "b": (-1, 1)}, budget=40, method="mdpso")
    >>> list(result.design), result.stopped, len(result.history)
    (['a', 'b'], 'budget', 40)
    """

    design: dict[str, Any]
    fun: Any
    feasible: bool
    nfev: int
    seconds: float
    stopped: str | None
    constraints: dict[str, float]
    outputs: dict[str, Any]
    folder: Path | None
    run: Run = field(repr=False)
    mlflow_run_id: str | None = None
    extra: dict[str, Any] = field(default_factory=dict, repr=False)
    fun_std: float | None = None
    hypervolume: float | None = None
    reference: dict[str, float] | None = None
    cheaper: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    spent: float = field(default=0.0, repr=False)
    # Its indices and columns, taken at once because an Optimizer's run goes on.
    _front: tuple[list[int], dict[str, list[Any]]] = field(
        default_factory=lambda: ([], {}), init=False, repr=False
    )

    @classmethod
    def of(cls, run: Run) -> "Result":
        """Take the answer from a run's record.

        Parameters
        ----------
        run : Run
            As `read_run` gives it. The run need not have ended.

        Returns
        -------
        Result
            Its best design. If none is feasible, `design` is empty and `fun` is NaN.
        """
        best = run.best or Evaluation(-1, None, feasible=False, design={})
        fun: Any = np.nan if run.best_value is None else run.best_value
        volume = reference = None
        if run.pareto is not None:
            names, volume = run.objectives.names, run.best_value
            fun = np.array(best.values or [np.nan] * len(names))
            reference = dict(zip(names, run.pareto.reference or (), strict=False)) or None
        result = cls(
            design=run.design(best),
            fun=fun,
            feasible=best.feasible,
            nfev=run.spent,
            seconds=run.elapsed,
            stopped=run.stopped,
            constraints=best.constraints,
            outputs=best.outputs,
            folder=run.folder,
            run=run,
            fun_std=run.estimate["std"] if run.estimate else None,
            hypervolume=volume,
            reference=reference,
            cheaper=run.cheaper_summary if run.cheaper.names else {},
            spent=float(run.cost),
        )
        result._front = [each.index for each in run.front], run.front_columns()
        return result

    @property
    def x(self) -> Design:
        """The design as an array that can also be read by name, which the function takes."""
        return Design.of(self.design)

    @property
    def seed(self) -> int:
        """The run's seed, also where it was drawn."""
        return self.run.header["seed"]

    @cached_property
    def history(self) -> "pd.DataFrame":
        """A DataFrame with one row an evaluation. `Run.history` describes its columns."""
        return self.run.history()

    @cached_property
    def cheaper_history(self) -> "pd.DataFrame":
        """A DataFrame with one row for each call of a cheaper simulator, as `Run.cheaper_history` has it."""
        return self.run.cheaper_history()

    @cached_property
    def front(self) -> "pd.DataFrame":
        """A DataFrame of the non-dominated, feasible designs, by the index of their evaluation.

        `Run.front_columns` describes its columns. With one objective, it has the best design alone.
        """
        import pandas as pd

        return pd.DataFrame(self._front[1], index=pd.Index(self._front[0], name="evaluation"))

    @property
    def score(self) -> float:
        """The one number by which runs are compared: `fun`, or with several objectives `hypervolume`."""
        if self.run.pareto is None:
            return float(self.fun)
        return np.nan if self.hypervolume is None else self.hypervolume

    @property
    def on_bounds(self) -> dict[str, str]:
        """The variables that ended on their "lower" or "upper" bound. Wider bounds may do better.

        A continuous variable counts within 0.01 % of its range, and one with steps at its first or last.
        Choices, and variables that have under three values or no effect, are left out.
        """
        return bounds_reached(self.run, self.design)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the convergence, or with several objectives the front, where a third shows as the colour.

        Failures, infeasible designs and penalties are not drawn, and the worst values may lie off the scale.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure of pyplot.

        Returns
        -------
        matplotlib.axes.Axes
            Save the picture with ``.figure.savefig("result.png")``.
        """
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        (plot_front if self.run.objectives.several else plot_convergence)(self.run, ax)
        return ax

    def _repr_html_(self) -> str:
        return notebook_html(self.run, self.fields)

    def _front_fields(self) -> dict[str, Any]:
        if self.run.pareto is None:
            return {}
        objectives, columns = self.run.objectives, self._front[1]
        pairs = zip(objectives.names, objectives.maximize, strict=True)
        return {
            "objectives": objectives.describe(),
            "hypervolume": self.hypervolume,
            "reference": self.reference,
            "front_size": len(self._front[0]),
            "ideal": {name: (max if up else min)(columns[name], default=None) for name, up in pairs},
            "compromise": dict(zip(objectives.names, self.fun.tolist(), strict=True)),
        }

    @property
    def fields(self) -> dict[str, Any]:
        """The contents of result.json, as a dict."""
        estimate = self.run.estimate
        header, busy = self.run.header, round(self.run.busy_share, 4)
        return {
            "format": FORMAT,
            "name": header["name"],
            "method": header["settings"]["method"],
            "objective": self.score if self.feasible else None,
            **({"objective_std": self.fun_std, "noise_std": estimate["noise"]} if estimate else {}),
            **{key: value for key, value in self.run.notes.items() if key == "looks_noisy"},
            "objective_name": header["objective"],
            "maximize": header["maximize"],
            **self._front_fields(),
            "feasible": self.feasible,
            "evaluations": self.nfev,
            "failures": sum(each.value is None and not each.given for each in self.run.by_index.values()),
            **({"spent": self.spent, "cheaper": self.cheaper} if self.cheaper else {}),
            "stopped": self.stopped,
            "seconds": round(self.seconds, 3),
            **({"busy_share": busy} if busy and self.run.settings["workers"] > 1 else {}),
            "seed": self.seed,
            "mlflow_run_id": self.mlflow_run_id,
            **self.extra,
            "design": self.design,
        }
