"""One call's hold on a run: the folder's lock, the journal, when to stop, the result and tracking."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..errors import InputError, NoFeasibleDesign
from ..methods.settings import TARGET_DRAWS, Settings
from ..problem import Cheaper, Evaluation, Objectives
from ..problem.variables import Variable
from ..storage.files import lock_folder, write_csv, write_json, writing
from ..storage.front import FRONT
from ..storage.journal import JOURNAL, JournalWriter
from ..storage.jsonform import pack, plain
from ..storage.record import EVALUATION_KEYS, JOURNAL_FORMAT, RESULT, Run, load_journal, needs_format_2
from ..tracking import Tracker, Tracking
from .header import RunLabel, check_same_study, make_header
from .result import Result


@dataclass(frozen=True)
class Progress:
    """Where a run stands, as its callback is told after each evaluation.

    Attributes
    ----------
    evaluations : int
        The true evaluations so far, those of earlier calls included.
    budget : int
        The most that there will be.
    best : float or None
        The best feasible value in the user's sign, or None until there is one. With `noisy`, an estimate.
        With several objectives, the front's hypervolume.
    latest : Evaluation
        The evaluation that has just finished. The calls of cheaper simulators are not reported.
    spent : float
        The budget used so far: `evaluations`, and the shares of those calls.
    """

    evaluations: int
    budget: int
    best: float | None
    latest: Evaluation
    spent: float = 0.0


Watcher = Callable[[Progress], object]  # returns True to stop the run
Conclude = Callable[[Result], Mapping[str, Any] | None]  # returns more fields for result.json
Report = Callable[[Path], Any]


def breaches(margins: Mapping[str, float]) -> str:
    """The broken constraints in words, or an empty text."""
    return " and ".join(f"{name} by {margin:.4g}" for name, margin in margins.items() if margin > 0)


class Session:
    """Opens a run, or resumes the one in `out`. Without `out`, the run lives in memory.

    `check` may refuse the run that the folder holds, before anything is written.
    """

    def __init__(
        self,
        out: str | Path | None,
        settings: Settings,
        *,
        seed: int = 0,
        study: RunLabel | None = None,
        variables: Sequence[Variable] = (),
        objectives: Objectives | None = None,
        cheaper: Sequence[Cheaper] = (),
        progress: Watcher | None = None,
        tracking: Tracking | None = None,
        check: Callable[[Run], object] = lambda run: None,
    ) -> None:
        self.settings = settings
        self.folder = None if out is None else Path(out).expanduser().absolute()
        self._progress = progress
        self._stopped_by_callback = False
        self._began = time.monotonic()
        self._writer: JournalWriter | None = None
        self._tracker: Tracker | None = None
        described = [variable.describe() for variable in variables]
        goals = objectives or Objectives()
        problem = {"variables": described, "maximize": bool(goals.maximize[0]), "objective": goals.names[0]}
        if goals.several:  # the one number by which such a run is followed and compared
            problem |= {"maximize": True, "objective": "hypervolume", "objectives": goals.describe()}
        if cheaper:
            problem["cheaper"] = [{"name": each.name, "cost": each.cost} for each in cheaper]
        study = study or RunLabel()
        self.header = make_header(study, settings, seed, problem)  # as this call would begin
        with ExitStack() as stack:
            self._open(study, check, stack)
            self._keep_reference(goals.reference)
            if self.folder and tracking and tracking.enabled:
                self._tracker = stack.enter_context(Tracker(tracking))
                self._tracker.follow(self.folder)
            self._stack = stack.pop_all()

    def _open(self, study: RunLabel, check: Callable[[Run], object], stack: ExitStack) -> None:
        header, held = self.header, None
        written = [RESULT, *study.protected, *[FRONT] * ("objectives" in header)]
        if self.folder:
            stack.callback(lock_folder(self.folder).release)
            held, length = load_journal(self.folder)
            if held:
                check_same_study(held.header, header, study, self.settings, self.folder)
                check(held)
            elif others := [name for name in written if (self.folder / name).exists()]:
                raise InputError(
                    f"{self.folder} holds a {others[0]} with no journal, which a run would overwrite. "
                    "Choose another output folder."
                )
            self._writer = JournalWriter(self.folder / JOURNAL, length)
            stack.callback(self._writer.close)
        recorded = held.header["settings"]["batch"] if held else None
        header["settings"]["batch"] = self.settings.batch or recorded or self.settings.workers
        self.run = held or Run(header, self.folder)
        self._earlier = self.run.elapsed
        self.write({"type": "resume", "settings": header["settings"]} if held else header)

    def _keep_reference(self, point: Sequence[float] | None) -> None:
        if point and self.run.pareto is not None and list(point) != self.run.pareto.recorded:
            self.write({"type": "reference", "point": list(point)})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    @property
    def stopped(self) -> str | None:
        """Why no further evaluation should start, if so."""
        run, target, limit = self.run, self.settings.target, self.settings.max_seconds
        best = None if target is None else run.best_value
        if self.settings.noisy:  # a lucky draw does not meet a target
            confirmed = run.estimate and run.estimate["draws"] >= TARGET_DRAWS
            best = best if confirmed and self.settings.is_on_target(run.estimate, run.sign) else None
        if target is not None and best is not None and run.sign * best <= run.sign * target:
            return "target"
        if run.cost + 1 > self.settings.budget:
            return "budget"
        if (patience := self.settings.stall_limit) and run.stalled >= patience:
            return "patience"
        if self._stopped_by_callback:
            return "callback"
        if limit is not None and run.spent and time.monotonic() - self._began >= limit:
            return "time"
        return None

    def write(self, record: dict[str, Any]) -> None:
        record["elapsed"] = round(self._earlier + time.monotonic() - self._began, 4)
        if self._writer:
            if self.run.header["format"] < JOURNAL_FORMAT and needs_format_2(record):
                self._writer.raise_format(JOURNAL_FORMAT)
                self.run.header["format"] = JOURNAL_FORMAT
            self._writer.append(record)
        self.run.apply(record)

    def add_batch(self, designs: np.ndarray, notes: Mapping[str, Any], **details: Any) -> None:
        last = self.run.batches[-1] if self.run.batches else None
        first = last["first"] + last["size"] if last and designs.shape[1] else len(self.run.by_index)
        place = {"number": len(self.run.batches), "first": first, "size": len(designs)}
        self.write({"type": "batch", **place, "notes": plain(notes), **details, "designs": pack(designs)})

    def add(self, evaluation: Evaluation, codes: np.ndarray | None = None) -> None:
        """`codes` is the design that was run, if the evaluation is an edited one."""
        record = {"type": "evaluation", "index": evaluation.index, "value": evaluation.value}
        if evaluation.edited:
            record["codes"] = pack(codes)
        for key in EVALUATION_KEYS:
            value = getattr(evaluation, key)
            if value or key == "feasible" or (key == "batch" and value is not None):
                record[key] = value
        self.write(record)
        if (pareto := self.run.pareto) is not None and not pareto.recorded and evaluation.succeeded:
            self._keep_reference(pareto.settled_reference(self.run.unfinished.keys() - self.run.withdrawn))
        if self._tracker and self.folder:
            self._tracker.follow(self.folder)  # again, if a result was taken in between
            self._tracker.warn_if_failing()
        if self._progress and not evaluation.given and evaluation.index in self.run.by_index:
            run = self.run
            now = Progress(run.spent, self.settings.budget, run.best_value, evaluation, float(run.cost))
            answer = self._progress(now)
            self._stopped_by_callback |= isinstance(answer, bool | np.bool_) and bool(answer)

    def record(
        self,
        design: Mapping[str, Any],
        value: float | Sequence[float],
        feasible: bool = True,
        *,
        outputs: Mapping[str, Any] | None = None,
        constraints: Mapping[str, float] | None = None,
        notes: Mapping[str, Any] | None = None,
    ) -> None:
        """Journal one finished design, for a search that does its own evaluating."""
        seconds = self._earlier + time.monotonic() - self._began - self.run.elapsed
        if notes:
            self.add_batch(np.empty((1, 0)), notes)
        values = plain(np.array(value, dtype=float, ndmin=1))
        score = None if None in values else values[0]
        evaluation = Evaluation(len(self.run.by_index), score, bool(feasible) and score is not None)
        evaluation.values = values if len(values) > 1 and score is not None else None
        evaluation.design, evaluation.outputs = plain(design), plain(outputs or {})
        evaluation.constraints = {name: float(np.nan_to_num(g)) for name, g in (constraints or {}).items()}
        evaluation.seconds, evaluation.batch = round(seconds, 4), len(self.run.batches) - 1 if notes else None
        self.add(evaluation)

    def finish(
        self,
        conclude: Conclude | None = None,
        report: Report | None = None,
        *,
        notes: Mapping[str, Any] | None = None,
        obstacle: str | None = None,
        converged: bool = True,
    ) -> Result:
        """Write the result and the report, and log them. `obstacle` says why nothing could be evaluated."""
        stopped = self.stopped or ("converged" if converged else "paused")
        self.write({"type": "end", "stopped": stopped, "notes": plain(notes or {})})
        result = Result.of(self.run)
        if conclude and result.feasible:
            with writing(self.folder or Path()):
                result.extra = dict(conclude(result) or {})
        if self.folder:
            if self.run.pareto is not None:
                with writing(self.folder / FRONT):
                    write_csv(self.folder / FRONT, self.run.front_columns())
            write_json(self.folder / RESULT, result.fields)
            if self._tracker:
                result.mlflow_run_id = self._tracker.sync(self.folder)
                write_json(self.folder / RESULT, result.fields)
            if report and result.feasible:
                with writing(self.folder):
                    report(self.folder)
            if self._tracker:
                self._tracker.finish(self.folder, "FINISHED" if result.feasible else "FAILED")
        if not result.feasible:
            reason = self._broken() or obstacle or "none was legal"
            raise NoFeasibleDesign(f"No feasible design was found: {reason}.")
        return result

    def _broken(self) -> str | None:
        nearest = min(self.run.by_index.values(), key=lambda each: each.violation, default=None)
        broken = breaches(nearest.constraints) if nearest else None
        return f"the nearest of {self.run.spent} evaluations breaks {broken}" if broken else None
