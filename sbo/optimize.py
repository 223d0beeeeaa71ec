"""Optimize in one call, or step by step."""

import os
import warnings
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from .arguments import cheaper_pairs, check_callable, make_label, make_problem, make_samples
from .errors import InputError, RunWarning
from .evaluation.attempt import told
from .methods import make_settings
from .problem import Design, Objectives, Outcome
from .problem.space import Values
from .problem.variables import Variable
from .run.changes import GivenSamples
from .run.result import Result
from .run.runner import open_session, run
from .run.search import Search
from .run.session import Watcher
from .tracking import Tracking

Answer = float | Outcome | Mapping[str, object] | Sequence[float] | np.ndarray
Maximize = bool | Sequence[str] | Sequence[bool]
Cheap = Callable[[Design], ArrayLike]
Constraint: TypeAlias = Cheap | LinearConstraint | NonlinearConstraint | Mapping[str, Any]
Variables = Iterable[Variable | Sequence[float]] | Mapping[str, Sequence[float]]

# The open Optimizers by process and folder. A forked child must not release its parent's lock.
_holders: "weakref.WeakValueDictionary[tuple[int, Path], Optimizer]" = weakref.WeakValueDictionary()


def _place(out: str | Path) -> tuple[int, Path]:
    return os.getpid(), Path(out).expanduser().resolve()


def _take_over(out: str | Path | None) -> None:
    """Close this process's earlier Optimizer on the folder, such as that of a notebook cell's last run."""
    if out is not None and (holder := _holders.pop(_place(out), None)):
        holder.close()


def minimize(
    f: Callable[..., Answer],
    bounds: Variables | Bounds,
    budget: int | None = None,
    constraints: Constraint | Sequence[Constraint] | Mapping[str, Constraint] = (),
    seed: int | None = 0,
    out: str | Path | None = None,
    *,
    args: Any = (),
    method: str = "amr",
    maximize: Maximize = False,
    objectives: Sequence[str] | Mapping[str, str] | None = None,
    reference: Sequence[float] | Mapping[str, float] | None = None,
    cheaper: Sequence[tuple[Callable[..., Answer], float]] = (),
    features: Cheap | None = None,
    starts: Iterable[Values] = (),
    samples: tuple[Iterable[Values], Iterable[Answer | None]] | None = None,
    callback: Watcher | None = None,
    name: str | None = None,
    track: bool = True,
    **options: object,
) -> Result:
    """Find the best feasible design in at most `budget` calls of an expensive function.

    Parameters
    ----------
    f : callable
        ``f(x)`` returns a number, an `Outcome`, or a dict with the keys ``objective`` and perhaps
        ``constraints``. `x` is an array, and the function's own copy. Where the variables have names, it is
        a `Design`, which can also be read by name. An exception, NaN or infinity counts as a failed
        evaluation, and the search goes on.
    bounds : sequence, mapping or scipy.optimize.Bounds
        A ``(low, high)`` pair, a `Real`, an `Integer` or a `Choice` for each variable, or a mapping from
        names to pairs.
    budget : int, optional
        The most calls of `f`, failed ones included. The default is 200, unless a preset has its own.
    constraints : callable or SciPy constraint, or a sequence or mapping of them, optional
        Cheap constraints. Each ``g(x)`` returns one or more numbers, met at or below zero. They are called
        thousands of times, and a design that breaks one is never evaluated. SciPy's `LinearConstraint`,
        `NonlinearConstraint` and dicts keep their own meaning. Every design is moved on to the equalities,
        also those written as ``abs(h(x))`` or as a thin band.
    seed : int or None, default 0
        The same seed and settings give the same run. None draws one, which the result has as `seed`. On
        resuming, None stands for the recorded one.
    out : str or Path, optional
        A folder for the journal and the result. The same call resumes the run that it holds, also with
        other bounds or cheap constraints. Without it, nothing is written.
    args : tuple, optional
        More arguments, for ``f(x, *args)``. Anything but a tuple is one argument. Cheaper simulators get
        them too, but cheap constraints and `features` do not.
    method : {"amr", "one-shot", "mdpso", "pso", "cmaes", "hybrid"}, default "amr"
        The first two search a surrogate. The others need many more evaluations, and suit cheap functions.
        The last two need the extra `search`.
    maximize : bool, or a sequence of names or of bools, default False
        Seek the largest value: of every objective, or of those listed. The result, the journal and MLflow
        always show values in the function's own signs.
    objectives : sequence of str or mapping, optional
        The names of up to four objectives, or a mapping from names to "min" or "max". With several, `f`
        returns them in order or by name, `method` is "amr" or "mdpso", and the answer is the result's
        `front`. See docs/guides/objectives.md.
    reference : sequence or mapping of float, optional
        With several objectives, the point up to which the hypervolume is measured. It does not steer the
        search. By default it lies a little beyond the first feasible values.
    cheaper : sequence of (callable, float), optional
        Coarse versions of `f`, each with its cost: the share of one call of `f`, between 0 and 1, that a call
        of it takes from the budget. They are called like `f`, and may have another scale or sign. "amr"
        learns how far to trust each, and the answer is always a value of `f`. See docs/guides/cheaper.md.
    features : callable, optional
        A cheap ``h(x)`` whose numbers a surrogate may use in place of the variables.
    starts : sequence of designs or DataFrame, optional
        Designs to evaluate first, exactly as given. They count towards the budget. Each lists its values in
        order, or is a dict or a pandas row, which are read by name. One that breaks a cheap constraint is
        left out with a warning, and one outside the bounds is refused.
    samples : (designs, values), optional
        Evaluations that you already have, as ``(X, y)``. `X` holds arrays or dicts, or is a DataFrame, and
        is read like `starts`. `y` holds what `f` would return, with NaN for a failure. If `f` returns
        constraints, each value must be an `Outcome` with the same ones. Samples cost no budget, and one
        that is feasible and within the bounds can be the answer.
    callback : callable, optional
        Called after each evaluation with a `Progress`, which has `evaluations`, `spent`, `budget`, `best`
        and `latest`. It stops the run by returning True.
    name : str, optional
        The run's name in result.json and MLflow, by default the function's. A name that you give is
        compared on resuming.
    track : bool, default True
        Whether a run that has `out` is logged to MLflow.
    **options
        The method's settings. Every method has `workers` (processes), `scheduler` (a Dask address or client),
        `asynchronous` (a free worker does not wait for the others), `batch` (the smallest number of designs
        proposed together), `timeout` (seconds for one evaluation), `max_seconds` (for this call), `target`
        (stop at a value this good) and `patience` (stop after so many evaluations without a better value).
        With ``noisy=True``, designs may be repeated and the answer is the best by estimate: see
        docs/guides/noisy.md. docs/reference/keys.md#the-optimizer lists the others.

    Returns
    -------
    Result
        The best feasible design that was truly evaluated, and the history of the run.

    Raises
    ------
    InputError
        If an argument is wrong, or `out` holds a different study.
    NoFeasibleDesign
        If no design met the constraints.
    RunError
        If the run cannot go on, as when all of the first evaluations fail or the disk is full.

    See Also
    --------
    Optimizer : The same search, for evaluations that you run yourself.

    Examples
    --------
    >>> from sbo import minimize
    >>> def f(x):
    ...     return (x[0] - 1) ** 2 + (x[1] + 0.5) ** 2
    >>> result = minimize(f, [(-2, 2), (-2, 2)], budget=16, constraints=[lambda x: x[0] - 0.5])
    >>> round(result.fun, 2), result.nfev
    (0.25, 16)

    With two objectives, the answer is a table of the designs that no other beats in both.

    >>> def both(x):
    ...     return x[0], (1 - x[0]) ** 2 + x[1] ** 2
    >>> list(minimize(both, [(0, 1), (-1, 1)], 16, objectives=["mass", "cost"], method="mdpso").front)
    ['x0', 'x1', 'mass', 'cost']
    """
    check_callable(f, "The first argument")
    if callback is not None:
        check_callable(callback, "callback")
    args = args if isinstance(args, tuple) else (args,)
    goals = Objectives.parse(objectives, maximize, reference)
    coarse = cheaper_pairs(cheaper)
    problem = make_problem(f, bounds, constraints, features, starts, goals, coarse, args)
    settings = make_settings(method, options if budget is None else {"budget": budget, **options})
    known = make_samples(samples, problem)
    study = make_label(f, problem, known, name, args, [function for function, _ in coarse])
    store = Tracking() if track else None
    _take_over(out)
    return run(
        problem, settings, seed=seed, out=out, study=study, samples=known, progress=callback, tracking=store
    )


@dataclass(frozen=True, eq=False)
class Trial:
    """A design that an `Optimizer` wants evaluated.

    To run another design in its place, change `x` or `design` before `tell`.

    Attributes
    ----------
    index : int
        Its number in the run, which stays the same when the run is reopened.
    x : Design
        The values as an array that can also be read by name.
    design : dict
        The value of each variable, by name.
    simulator : callable, str or None
        Which simulator to run: None for the true one, and else the function or name given in `cheaper`.
    cost : float
        What it takes from the budget: 1, or a cheaper simulator's share.
    """

    index: int
    x: Design
    design: dict[str, Any]
    simulator: Any = None
    cost: float = 1.0


class Optimizer:
    """The search of `minimize`, for those who run the evaluations themselves.

    Call `ask` for designs and `tell` for each outcome, until `ask` returns none. Use it in a ``with`` block,
    or call `close`, to release its folder. A later Optimizer of this process on the same folder closes it.

    Parameters
    ----------
    bounds : sequence, mapping or scipy.optimize.Bounds
        A ``(low, high)`` pair, a `Real`, an `Integer` or a `Choice` for each variable, or a mapping from
        names to pairs.
    budget : int, optional
        The most trials, failed ones included. The default is 200, unless a preset has its own.
    constraints : callable or SciPy constraint, or a sequence or mapping of them, optional
        Cheap constraints ``g(x)``, met at or below zero, or SciPy's. No trial breaks one.
    seed : int or None, default 0
        The same seed, settings and told values give the same trials. None draws one, as for `minimize`.
    out : str or Path, optional
        A folder for the journal. Another process can later open it and tell the open trials.
    cheaper : sequence of (callable or str, float), optional
        Cheaper simulators and their costs, as for `minimize`. They are not called: each trial's `simulator`
        says which to run, so a name can stand for the function.
    method : str, default "amr"
        As for `minimize`.
    maximize : bool, or a sequence of names or of bools, default False
        Seek the largest value: of every objective, or of those listed.
    objectives : sequence of str or mapping, optional
        The names of up to four objectives, or a mapping from names to "min" or "max".
    reference : sequence or mapping of float, optional
        With several objectives, the point up to which the hypervolume is measured.
    features : callable, optional
        A cheap ``h(x)`` whose numbers a surrogate may use in place of the variables.
    starts : sequence of designs or DataFrame, optional
        The first trials, as for `minimize`.
    samples : (designs, values), optional
        Evaluations that you already have, as for `minimize`.
    name : str, optional
        The run's name, which is compared on resuming.
    track : bool, default True
        Whether a run that has `out` is logged to MLflow.
    **options
        The method's settings, as for `minimize`. `batch` is the smallest number of trials in a batch.

    Raises
    ------
    InputError
        If an argument is wrong, or `out` is in use or holds a different study.

    Examples
    --------
    >>> from sbo import Optimizer
    >>> with Optimizer([(-2, 2)], budget=10, batch=2) as optimizer:
    ...     while trials := optimizer.ask():
    ...         for trial in trials:
    ...             optimizer.tell(trial, (trial.x[0] - 1) ** 2)
    ...     result = optimizer.result()
    >>> round(result.x[0], 1)
    1.0
    """

    def __init__(
        self,
        bounds: Variables | Bounds,
        budget: int | None = None,
        constraints: Constraint | Sequence[Constraint] | Mapping[str, Constraint] = (),
        seed: int | None = 0,
        out: str | Path | None = None,
        *,
        method: str = "amr",
        maximize: Maximize = False,
        objectives: Sequence[str] | Mapping[str, str] | None = None,
        reference: Sequence[float] | Mapping[str, float] | None = None,
        cheaper: Sequence[tuple[Callable[..., Answer] | str, float]] = (),
        features: Cheap | None = None,
        starts: Iterable[Values] = (),
        samples: tuple[Iterable[Values], Iterable[Answer | None]] | None = None,
        name: str | None = None,
        track: bool = True,
        **options: object,
    ) -> None:
        goals = Objectives.parse(objectives, maximize, reference)
        self._cheaper = cheaper_pairs(cheaper, labels=True)
        problem = make_problem(None, bounds, constraints, features, starts, goals, self._cheaper)
        settings = make_settings(method, options if budget is None else {"budget": budget, **options})
        known = make_samples(samples, problem)
        study, tracking = make_label(None, problem, known, name), Tracking() if track else None
        _take_over(out)
        with ExitStack() as stack:
            session = open_session(problem, settings, seed, out, known, study=study, tracking=tracking)
            self._search = Search(problem, stack.enter_context(session), known)
            self._stack: ExitStack | None = stack.pop_all()
        self._result: Result | None = None
        self._inherited = set(self._search.run.asked)  # which an earlier Optimizer gave out
        if out is not None:
            _holders[_place(out)] = self
        # One that is dropped without being closed must not keep its folder locked.
        weakref.finalize(self, self._stack.close).atexit = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *error: Any) -> None:
        stack, self._stack = self._stack, None
        if stack and kind:
            stack.__exit__(kind, *error)
        elif stack:
            with stack:
                if self._search.over and self._search.run.best and not self._search.run.stopped:
                    self._result = self._search.finish()

    def close(self) -> None:
        """Release the folder, after writing the result if the run is over. It can be reopened."""
        self.__exit__(None, None, None)

    def _open_search(self) -> Search:
        if self._stack is None:
            raise InputError(
                "This Optimizer is closed, or a later one has taken over its folder. "
                "Use that, or make a new one on the same folder to go on."
            )
        return self._search

    def _trials(self, designs: Mapping[int, np.ndarray]) -> list[Trial]:
        search = self._search
        if fresh := [index for index in designs if index not in search.run.asked]:
            search.session.write({"type": "asked", "indices": fresh})
        trials = []
        for index, codes in designs.items():
            design, place = search.problem.space.values(codes), search.run.simulator(index)
            simulator = () if place is None else (self._cheaper[place][0], search.problem.cheaper[place].cost)
            trials.append(Trial(index, Design.of(design), design, *simulator))
        return trials

    def ask(self, n: int | None = None) -> list[Trial]:
        """Get the designs to evaluate next.

        Parameters
        ----------
        n : int, optional
            How many new trials to give. They are chosen in view of those still running, and none is given
            twice. Without it, `ask` gives all trials that have not been told, and starts a new batch once
            there are none. With ``asynchronous=True``, it instead gives new trials until `batch` of them are
            running, and at least one.

        Returns
        -------
        list of Trial
            Empty when the run is over. There are fewer than `n` if the running trials take up the rest of the
            budget, or if the method needs their results first.
        """
        search = self._open_search()
        run = search.run
        if n is None and not search.session.settings.asynchronous:
            return self._trials(search.ask())
        if n is None:
            n = max(run.settings["batch"] - len(run.asked), 1)
        if not isinstance(n, int | np.integer) or n < 0:
            raise InputError(f"ask takes the number of trials to give, from 0 up, but got {n!r:.80}.")
        trials = self._trials(search.take(int(n), run.asked, overlap=True))
        if (
            n
            and not trials
            and not search.over
            and (left := sorted(self._inherited & search.open_designs().keys()))
        ):
            self._inherited.clear()
            message = (
                f"The run waits for the trials {left!r:.200}, which an earlier Optimizer gave out. "
                "If they are no longer running, get them again from open_trials()."
            )
            warnings.warn(message, RunWarning, stacklevel=2)
        return trials

    def open_trials(self) -> list[Trial]:
        """Get the trials that were given out and have not been told, such as those that a crash cut off.

        Returns
        -------
        list of Trial
            As they were first given, also by an earlier Optimizer on this folder.
        """
        search = self._open_search()
        self._inherited.clear()
        return self._trials({i: codes for i, codes in search.open_designs().items() if i in search.run.asked})

    def tell(
        self, trial: Trial | int, value: Answer | BaseException | None, design: Values | None = None
    ) -> None:
        """Record the outcome of a trial. Trials may be told in any order.

        Parameters
        ----------
        trial : Trial or int
            A trial from `ask`, or its index. A change to its `x` or `design` is recorded.
        value : float, Outcome, dict, Exception or None
            What the function of `minimize` would return. NaN, None or an exception records a failure.
        design : sequence or mapping, optional
            The design that was run, if it is not the trial's. One that is outside the bounds or breaks a
            cheap constraint informs the search, but cannot be the answer.

        Raises
        ------
        InputError
            If the trial is not open, or the value or the design has the wrong shape.
        """
        search = self._open_search()
        run, space = search.run, search.problem.space
        index = trial.index if isinstance(trial, Trial) else trial
        if not isinstance(index, int | np.integer) or not (
            index in run.asked or index in search.open_designs()
        ):
            raise InputError(
                f"{index!r} is not an open trial. Tell each trial from ask(), or its index, once."
            )
        forms: list[Values] = (
            [design] if design is not None else [trial.x, trial.design] if isinstance(trial, Trial) else []
        )
        proposed = space.codes(space.values(run.proposed(int(index))))
        edits = [codes for codes in map(space.codes, forms) if not np.array_equal(codes, proposed)]
        if edits and not np.array_equal(edits[0], edits[-1]):
            raise InputError(
                f"The x and the design of trial {index} were changed in different ways. "
                "Say which was run, with tell(trial, value, design=...)."
            )
        search.tell(int(index), told(value, search.problem.objectives.names), edits[0] if edits else None)

    def add(self, design: Values, value: Answer | BaseException | None) -> None:
        """Record a design of your own that you have evaluated. It costs no budget, and can be the answer.

        Parameters
        ----------
        design : sequence or mapping
            The values, in order or by name. A design that is outside the bounds or breaks a cheap constraint
            informs the search, but cannot be the answer.
        value : float, Outcome, dict, Exception or None
            As for `tell`.

        Raises
        ------
        InputError
            If the design or the value has the wrong shape. Nothing is recorded then.
        """
        search = self._open_search()
        search.add(
            GivenSamples(
                search.problem.space.codes(design)[None], [told(value, search.problem.objectives.names)]
            )
        )
        self._result = None

    def result(self) -> Result:
        """Get the best design so far. The run can still go on.

        With a folder, this also writes result.json and updates MLflow.

        Returns
        -------
        Result
            The best feasible design among those told.

        Raises
        ------
        NoFeasibleDesign
            If there is none yet.
        RunError
            If every trial so far has failed.
        """
        run = self._search.run
        if self._stack is None and run.best:
            return self._result if self._result and run.stopped else Result.of(run)
        self._result = self._open_search().finish()
        return self._result
