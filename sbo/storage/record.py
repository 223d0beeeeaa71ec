"""A run as its journal tells it. Results, reports and MLflow runs are all derived from this."""

from collections.abc import Iterable
from dataclasses import fields
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..problem import Evaluation, Objectives, Space
from ..problem.variables import from_description
from .cheaper import CheaperCalls
from .files import check_format, read_json
from .front import ParetoFront
from .journal import JOURNAL, read_records
from .jsonform import unpack

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1  # of result.json
JOURNAL_FORMAT = 2
GIVEN = ("samples", "added")  # the sources of batches that the user evaluated unasked
RESULT = "result.json"
EVALUATION_KEYS = tuple(field.name for field in fields(Evaluation))


class Run:
    """A run as its journal tells it. `read_run` makes one.

    Parameters
    ----------
    header : dict
        The journal's first record. The attribute follows later changes to the bounds.
    folder : Path, optional
        Where the run is kept.

    Attributes
    ----------
    settings : dict
        The method's settings in the latest call.
    sign : float
        -1 if the run maximizes, and else 1. A run of several objectives maximizes their hypervolume.
    objectives : Objectives
        Their `names`, and for each whether to `maximize` it.
    pareto : ParetoFront or None
        With several objectives: the front's `members`, its `reference` point and its `hypervolume()`.
    by_index : dict
        Each finished `Evaluation`, by its index.
    batches : list of dict
        Each proposed batch, with its `designs` as codes and the search's `notes`. `after` counts the
        evaluations that had finished by then.
    unfinished : dict
        The number of the batch of each design that has no result yet, by the design's index.
    asked, withdrawn : set of int
        The indices among those that an `Optimizer` gave out, and that later bounds or constraints exclude.
    changes : list of tuple
        What changed on resuming: the true evaluations until then, and a sentence.
    functions : list of dict
        The name and the fingerprint of each version of the function.
    restart : int
        The number of the batch at which the search last began anew, after a change.
    stalled : int
        The true evaluations since the answer last improved, less those of the initial design.
    checkpoint : tuple or None
        A batch's number, and the search's packed state just after it.
    spent : int
        The true evaluations, without the given samples.
    cheaper : CheaperCalls
        The calls of the cheaper simulators. They are in neither `by_index` nor `spent`.
    noisy : bool
        Whether the values count as noisy.
    estimate : dict or None
        With `noisy`, the latest estimate: the `index` of the best evaluation, the true `value` there, that
        value's standard error `std`, the standard deviation of the `noise`, and the `draws` of that design.
    elapsed : float
        The run's age in seconds.
    stopped : str or None
        Why the latest call ended, if it did.
    notes : dict
        The search's closing notes.
    """

    def __init__(self, header: dict[str, Any], folder: Path | None = None) -> None:
        self.header = header
        self.folder = folder
        self.settings: dict[str, Any] = header["settings"]
        self.sign = -1.0 if header["maximize"] else 1.0
        single = Objectives((header["objective"],), (header["maximize"],))
        self.objectives = Objectives.parse(header["objectives"]) if "objectives" in header else single
        self.pareto = ParetoFront(self.objectives) if self.objectives.several else None
        self.by_index: dict[int, Evaluation] = {}
        self.cheaper = CheaperCalls(header.get("cheaper", []))
        self.batches: list[dict[str, Any]] = []
        self.unfinished: dict[int, int] = {}
        self.asked: set[int] = set()
        self.withdrawn: set[int] = set()
        self.changes: list[tuple[int, str]] = []
        self.functions: list[dict[str, Any]] = []
        self.restart = self.stalled = 0
        self._edited: dict[int, np.ndarray] = {}
        self._first_search: int | None = None
        self._worker_seconds = 0.0
        self.checkpoint: tuple[int, Any] | None = None
        self.spent = 0
        self._best_drawn: Evaluation | None = None
        self.noisy: bool = self.settings.get("noisy", False)
        self.estimate: dict[str, Any] | None = None
        self._estimate_to_beat = np.inf
        self.elapsed = 0.0
        self.stopped: str | None = None
        self.notes: dict[str, Any] = {}
        self._note_function()

    def apply(self, record: dict[str, Any]) -> None:
        """Take in the journal's next record. Nothing is written.

        Parameters
        ----------
        record : dict
            One line of the journal, as docs/reference/run-folder.md describes it.
        """
        before, self.elapsed = self.elapsed, float(record.get("elapsed", self.elapsed))
        self._worker_seconds += (self.elapsed - before) * self.settings["workers"]
        match record["type"]:
            case "evaluation":
                known = {key: record[key] for key in EVALUATION_KEYS if key in record}
                if "codes" in record:
                    self._edited[record["index"]] = unpack(record["codes"])
                self._add(Evaluation(**known))
                self.stopped = None
            case "batch":
                self._add_batch(record)
            case "asked":
                self.asked.update(record["indices"])
            case "change":
                self._change(record)
            case "reference" if self.pareto is not None:
                self.pareto.recorded = [float(value) for value in record["point"]]
            case "resume":
                self.settings, self.stopped = record["settings"], None
            case "end":
                self.stopped, self.notes = record["stopped"], record["notes"]
                self.estimate = self.notes.get("estimate", self.estimate)

    def _add_batch(self, record: dict[str, Any]) -> None:
        if (number := record["number"]) != len(self.batches):
            raise ValueError(f"batch {len(self.batches)} is missing")
        batch = {key: value for key, value in record.items() if key not in ("type", "state")}
        if self.cheaper.names:
            batch["after_cheaper"] = len(self.cheaper.by_index)
        self.batches.append(batch | {"designs": unpack(record["designs"]), "after": len(self.by_index)})
        if estimate := batch["notes"].get("estimate"):
            self.estimate, value = estimate, self.sign * estimate["value"]
            if value + estimate["std"] < self._estimate_to_beat:
                self._estimate_to_beat, self.stalled = value, 0
        if "state" in record:
            self.checkpoint = number, record["state"]
        if batch.get("source") not in (None, *GIVEN):
            self.unfinished |= dict.fromkeys(range(batch["first"], batch["first"] + batch["size"]), number)
        if batch.get("source") == "search" and self._first_search is None:
            self._first_search = number

    def _add(self, evaluation: Evaluation) -> None:
        if evaluation.batch is not None and evaluation.batch >= len(self.batches):
            raise ValueError(f"batch {evaluation.batch} is missing")
        self.unfinished.pop(evaluation.index, None)
        self.withdrawn.discard(evaluation.index)
        self.asked.discard(evaluation.index)
        if evaluation.batch is not None and "cheaper" in (batch := self.batches[evaluation.batch]):
            self.cheaper.add(evaluation, batch["cheaper"])
            return
        if self.by_index.setdefault(evaluation.index, evaluation) is not evaluation:
            return
        self.spent += not evaluation.given
        best = self._best_drawn
        if self.pareto is not None:
            improved = self.pareto.add(evaluation)
        else:
            improved = evaluation.feasible and (not best or self._rank(evaluation)[0] < self._rank(best)[0])
        if improved:
            self.stalled = 0
        elif best and not self._is_initial(evaluation):
            self.stalled += 1
        if evaluation.feasible and (best is None or self._rank(evaluation) < self._rank(best)):
            self._best_drawn = evaluation

    @property
    def cost(self) -> Fraction | int:
        """The budget that is spent: the true evaluations, and the shares of the cheaper simulators' calls."""
        return self.spent + self.cheaper.spent

    @property
    def cheaper_summary(self) -> dict[str, dict[str, Any]]:
        """For each cheaper simulator by name, its calls and its trust, as `CheaperCalls.summary` has them."""
        batches = (self.batches[each.batch] for each in self.evaluations if each.batch is not None)
        return self.cheaper.summary(
            [*(batch["notes"] for batch in batches), self.notes if self.stopped else {}]
        )

    def simulator(self, index: int) -> int | None:
        """Get which simulator a design is for, whether or not it has been evaluated.

        Parameters
        ----------
        index : int
            Its number in the run.

        Returns
        -------
        int or None
            A place in `cheaper.names`, or None for the true function.
        """
        return self._batch_of(index).get("cheaper") if self.cheaper.names else None

    def _batch_of(self, index: int) -> dict[str, Any]:
        finished = self.by_index.get(index) or self.cheaper.by_index.get(index)
        number = finished.batch if finished else self.unfinished[index]
        assert number is not None
        return self.batches[number]

    @property
    def has_answer(self) -> bool:
        """Whether any evaluation is feasible."""
        return self._best_drawn is not None

    @property
    def best(self) -> Evaluation | None:
        """The best feasible `Evaluation`, if any: with `noisy` by estimate, and on a front the compromise."""
        if self.pareto is not None:
            return self.pareto.compromise
        return self.by_index[self.estimate["index"]] if self.estimate else self._best_drawn

    @property
    def best_value(self) -> float | None:
        """The objective at `best`. With `noisy` it is the estimate, and for a front the hypervolume."""
        if self.pareto is not None:
            return self.pareto.hypervolume()
        return self.estimate["value"] if self.estimate else self.best.value if self.best else None

    def _is_initial(self, evaluation: Evaluation) -> bool:
        """Whether it was chosen before the search had anything to learn from."""
        if evaluation.batch is None or (source := self.source(evaluation)) is None:
            return False
        reason = self.batches[evaluation.batch]["notes"].get("reason")
        return source != "search" or evaluation.batch == self._first_search or reason == "initial design"

    def _change(self, record: dict[str, Any]) -> None:
        self.header = self.header | {key: record[key] for key in ("variables", "study", "about")}
        self.__dict__.pop("space", None)
        if space := self.space:  # a variable with no effect follows its lower bound
            self._edited = {index: space.resting(codes) for index, codes in self._edited.items()}
            for batch in self.batches:
                batch["designs"] = space.resting(batch["designs"])
        self._note_function()
        self.changes += [(self.spent, note) for note in record["notes"]]
        excluded = set(record["excluded"])
        self.withdrawn = excluded & self.unfinished.keys()
        for each in self.by_index.values():
            each.feasible = each.succeeded and each.index not in excluded
        feasible = [each for each in self.by_index.values() if each.feasible]
        self._best_drawn = min(feasible, key=self._rank, default=None)
        if self.pareto is not None:
            self.pareto.reconsider()
        if record["restart"]:
            self.restart, self.checkpoint, self.stalled = len(self.batches), None, 0
            self.estimate, self._estimate_to_beat = None, np.inf
            self.noisy = record.get("noisy", False)

    def _note_function(self) -> None:
        about = self.header["about"]
        function = {key: about[key] for key in ("function", "code") if key in about}
        if function not in self.functions:
            self.functions.append(function)

    def _rank(self, evaluation: Evaluation) -> tuple[float, int]:
        assert evaluation.value is not None
        return self.sign * evaluation.value, evaluation.index

    @property
    def evaluations(self) -> list[Evaluation]:
        """Each finished `Evaluation` in the order proposed, with your own samples where they came in."""
        return [self.by_index[index] for index in sorted(self.by_index)]

    @property
    def is_asynchronous(self) -> bool:
        """Whether designs were proposed while others ran, so that a second run may end elsewhere."""
        return self.settings.get("asynchronous") or any("wanted" in batch for batch in self.batches)

    @property
    def busy_share(self) -> float:
        """The share of the workers' time that went into evaluations. It is 0 for ask and tell."""
        calls = (self.by_index | self.cheaper.by_index).values()
        return min(sum(each.seconds for each in calls) / (self._worker_seconds or 1), 1)

    @property
    def result(self) -> dict[str, Any] | None:
        """The contents of result.json as a dict, or None if there is no such file."""
        if self.folder is None or not (self.folder / RESULT).exists():
            return None
        return read_json(self.folder / RESULT, FORMAT)

    @cached_property
    def space(self) -> Space | None:
        """The variables as a `Space`, or None for a search that has no fixed variables."""
        variables = self.header["variables"]
        return Space(map(from_description, variables)) if variables else None

    def codes(self, evaluation: Evaluation) -> np.ndarray:
        """Get an evaluation's design as numbers.

        Parameters
        ----------
        evaluation : Evaluation
            One of this run's, from a search with fixed variables.

        Returns
        -------
        ndarray of shape (variables,)
            In the variables' own units, with a choice as the index of its option.
        """
        return self._edited[evaluation.index] if evaluation.edited else self.proposed(evaluation.index)

    def proposed(self, index: int) -> np.ndarray:
        """Get a design as it was proposed, whether or not it has been evaluated.

        Parameters
        ----------
        index : int
            Its number in the run.

        Returns
        -------
        ndarray of shape (variables,)
            Its codes.
        """
        batch = self._batch_of(index)
        return batch["designs"][index - batch["first"]]

    def source(self, evaluation: Evaluation) -> str | None:
        """Get where an evaluation's design came from.

        Parameters
        ----------
        evaluation : Evaluation
            One of this run's.

        Returns
        -------
        str or None
            "search", "starts", "samples" or "added". None for a search that does its own evaluating.
        """
        return None if evaluation.batch is None else self.batches[evaluation.batch].get("source")

    def design(self, evaluation: Evaluation) -> dict[str, Any]:
        """Get an evaluation's design by name.

        Parameters
        ----------
        evaluation : Evaluation
            One of this run's.

        Returns
        -------
        dict
            The value of each variable.
        """
        if self.space is None or evaluation.design is not None:
            return evaluation.design or {}
        return self.space.values(self.codes(evaluation))

    def predicted(self, evaluation: Evaluation) -> float | list[float] | None:
        """Get what the surrogate expected of an evaluation before it ran.

        Parameters
        ----------
        evaluation : Evaluation
            One of this run's.

        Returns
        -------
        float, list of float or None
            In the objectives' units and signs, or None if no surrogate proposed it.
        """
        if evaluation.batch is None or not (batch := self.batches[evaluation.batch]).get("predicted"):
            return None
        return None if evaluation.edited else batch["predicted"][evaluation.index - batch["first"]]

    def best_so_far(self) -> np.ndarray:
        """Trace the run's convergence.

        Returns
        -------
        ndarray of shape (evaluations,)
            The best feasible value after each of `evaluations`, NaN until there is one. With `noisy`, it is
            the estimate at that time, which may also get worse. With several objectives, it is the
            hypervolume.
        """
        if self.pareto is not None:
            return self.pareto.trace(self.evaluations)
        values = np.array([each.value if each.feasible else None for each in self.evaluations], dtype=float)
        bests = self.sign * np.fmin.accumulate(self.sign * values)
        if self.estimate:
            known = [(b["first"], e["value"]) for b in self.batches if (e := b["notes"].get("estimate"))]
            firsts, estimates = np.reshape(known, (-1, 2)).T
            latest = np.searchsorted(firsts, sorted(self.by_index), side="right") - 1
            bests[latest >= 0], bests[-1] = estimates[latest[latest >= 0]], self.estimate["value"]
        return bests

    def history(self, designs: bool = True) -> "pd.DataFrame":
        """Tabulate the evaluations.

        Parameters
        ----------
        designs : bool, default True
            Whether to begin with a column for each variable. One that is named like another column gets the
            prefix ``design.``.

        Returns
        -------
        DataFrame
            One row an evaluation, with these columns:

            - `value`: the objective, or NaN for a failure.
            - `feasible`: whether it gave a value and met every constraint.
            - `best`: the best feasible value so far.
            - `predicted`: what the surrogate expected, if one proposed the design.
            - `error`: why it failed.
            - `batch`, `seconds`: the number of its batch, and how long it took.
            - `given`: whether it is one of your own, from `samples` or `add`.
            - `constraint.NAME`: each of the simulator's constraints.

            Several objectives each have a column of their name and `predicted.NAME`, and `front` and
            `hypervolume` take the place of `best`. With cheaper simulators, `spent` is the budget used up to
            there, and `cheaper.NAME` holds each one's value at the same design.
        """
        import pandas as pd

        evaluations = self.evaluations
        feasible = np.array([each.feasible for each in evaluations], dtype=bool)
        rest = {
            key: [getattr(each, key) for each in evaluations]
            for key in ("error", "batch", "seconds", "given")
        }
        if self.pareto is None:
            columns: dict[str, Any] = {
                "value": np.array([each.value for each in evaluations], dtype=float),
                "feasible": feasible,
                "best": self.best_so_far(),
                "predicted": np.array([self.predicted(each) for each in evaluations], dtype=float),
            } | rest
        else:
            members = [each.index for each in self.front]
            columns = {"feasible": feasible, "front": np.isin(sorted(self.by_index), members)}
            columns |= {"hypervolume": self.best_so_far()}
            predicted = self._by_objective(map(self.predicted, evaluations))
            columns |= {f"predicted.{name}": column for name, column in predicted.items()} | rest
            values = self._by_objective(each.values for each in evaluations)
            columns = {
                f"objective.{n}" if n in columns else n: column for n, column in values.items()
            } | columns
        columns |= self._cheaper_columns()
        tables = [pd.DataFrame(columns)]
        tables.append(pd.DataFrame([each.constraints for each in evaluations]).add_prefix("constraint."))
        if designs:
            table = pd.DataFrame([self.design(each) for each in evaluations])
            tables.insert(0, table.rename(columns={name: f"design.{name}" for name in columns}))
        return pd.concat(tables, axis=1)

    def spent_by_index(self) -> dict[int, float]:
        """Trace the budget.

        Returns
        -------
        dict
            By the index of each finished evaluation and cheaper call, the cost of all up to that one.
        """
        calls = sorted((self.by_index | self.cheaper.by_index).items())
        simulators = [self.simulator(index) for index, _ in calls]
        pairs = zip(calls, simulators, strict=True)
        costs = [int(not call.given) if k is None else self.cheaper.costs[k] for (_, call), k in pairs]
        return {index: float(total) for (index, _), total in zip(calls, accumulate(costs), strict=True)}

    def _cheaper_columns(self) -> dict[str, Any]:
        if not self.cheaper.names:
            return {}
        spent, evaluations = self.spent_by_index(), self.evaluations
        columns: dict[str, Any] = {"spent": [spent[each.index] for each in evaluations]}
        for name, calls in zip(self.cheaper.names, self.cheaper.by_simulator, strict=True):
            values = {self.codes(call).tobytes(): call.value for call in calls}
            column = [values.get(self.codes(each).tobytes()) for each in evaluations]
            columns[f"cheaper.{name}"] = np.array(column, dtype=float)
        return columns

    def cheaper_history(self) -> "pd.DataFrame":
        """Tabulate the calls of the cheaper simulators.

        Returns
        -------
        DataFrame
            One row a call, with the variables, the `simulator`'s name, its value as it gave it, error, batch,
            seconds, the budget `spent` up to there, and ``constraint.NAME``.
        """
        import pandas as pd

        calls = [call for _, call in sorted(self.cheaper.by_index.items())]
        spent = self.spent_by_index() if calls else {}
        columns: dict[str, Any] = {
            "simulator": [self.cheaper.names[self.simulator(call.index) or 0] for call in calls],
            "value": np.array([call.value for call in calls], dtype=float),
            **{key: [getattr(call, key) for call in calls] for key in ("error", "batch", "seconds")},
            "spent": [spent[call.index] for call in calls],
        }
        designs = pd.DataFrame(map(self.design, calls)).rename(columns={n: f"design.{n}" for n in columns})
        margins = pd.DataFrame([call.constraints for call in calls]).add_prefix("constraint.")
        return pd.concat([designs, pd.DataFrame(columns), margins], axis=1)

    def _by_objective(self, rows: Iterable[Any]) -> dict[str, np.ndarray]:
        names = self.objectives.names
        table = np.array([row or [None] * len(names) for row in rows], dtype=float)
        return dict(zip(names, table.reshape(-1, len(names)).T, strict=True))

    @property
    def front(self) -> list[Evaluation]:
        """Each feasible `Evaluation` that no other dominates, best first in the first objective.

        With one objective, that is `best`.
        """
        if self.pareto is None:
            return [self.best] if self.best else []
        firsts: dict[str, Evaluation] = {}  # the user's samples may hold a design twice
        for each in self.pareto.members:
            firsts.setdefault(repr((each.values, self.design(each))), each)
        return list(firsts.values())

    def front_columns(self) -> dict[str, list[Any]]:
        """Tabulate the `front`, as front.csv does.

        Returns
        -------
        dict of list
            The variables, the objectives, and ``constraint.NAME`` for each of the simulator's constraints.
            A variable that is named like an objective gets the prefix ``design.``.
        """
        front, names = self.front, self.objectives.names
        designs = [self.design(each) for each in front]
        variables = designs[0] if designs else [each["name"] for each in self.header["variables"]]
        columns = {f"design.{n}" if n in names else n: [each.get(n) for each in designs] for n in variables}
        values = self._by_objective(each.values or [self.best_value] for each in front)
        columns |= {name: column.tolist() for name, column in values.items()}
        for name in front[0].constraints if front else ():
            columns[f"constraint.{name}"] = [each.constraints.get(name) for each in front]
        return columns


def needs_format_2(record: dict[str, Any]) -> bool:
    """Whether a reader of format 1 would draw a wrong answer from this record, or fail to resume after it."""
    late = record.get("source") in (*GIVEN, "starts") and record["number"] > (record["source"] == "starts")
    return late or record["type"] == "change" or not record.keys().isdisjoint({"codes", "wanted"})


def load_journal(folder: Path) -> tuple[Run | None, int]:
    """The run that a folder holds, if any, and how many bytes of its journal are whole."""
    path = folder / JOURNAL
    run, length = None, 0
    try:
        for number, (record, end) in enumerate(read_records(path) if path.exists() else (), 1):
            if run is None:
                check_format(record.get("format"), JOURNAL_FORMAT, path)
            try:
                run = run or Run(record, folder)
                run.apply(record)
            except (AssertionError, KeyError, TypeError, ValueError) as error:
                raise InputError(
                    f"Record {number} of {path} is damaged ({error!r}). Restore the file."
                ) from None
            length = end
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return run, length


def read_run(folder: str | Path) -> Run:
    """Read a run's folder, even while the run goes on.

    Parameters
    ----------
    folder : str or Path
        What was given as `out`.

    Returns
    -------
    Run
        All that the journal holds so far.

    Raises
    ------
    InputError
        If the folder has no journal, or one that is damaged or of a newer format.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from sbo import minimize, read_run
    >>> with TemporaryDirectory() as folder:
    ...     _ = minimize(sum, [(0, 1)], budget=10, method="mdpso", out=folder, track=False)
    ...     run = read_run(folder)
    >>> run.spent, run.stopped
    (10, 'budget')
    """
    run, _ = load_journal(Path(folder))
    if run is None:
        raise InputError(f"{folder} holds no run: it has no {JOURNAL}. Name the output folder of a run.")
    return run
