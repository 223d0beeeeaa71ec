"""The ask-and-tell core: turns a strategy's proposals into journalled batches, and resumes them."""

import math
import time
import warnings
from collections.abc import Container, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, RunError, RunWarning
from ..evaluation.attempt import Attempt
from ..methods.strategy import Proposal
from ..problem import Evaluation, History, Problem
from ..problem.bands import band_advice
from ..problem.penalties import best_is_a_penalty, best_penalty_notice
from ..storage.files import writing
from ..storage.jsonform import pack, plain, unpack
from .changes import GivenSamples, change_record, new_samples
from .leftout import warn_of_illegal_starts, warn_of_unreached_samples
from .result import Result
from .scatter import noise_level, noise_notice
from .session import Conclude, Report, Session, breaches

IDLE_PROPOSALS = 300  # in a row, with nothing new to evaluate, end a run
CHECKPOINT_SECONDS = 1.0  # of proposing, which is about what a resume then repeats
READABLE_VARIABLES = 50  # with more, a design stands only in its batch's record
EARLIEST_ADVICE = 25  # evaluations
MAX_FIRST_FAILURES = 10  # with no success yet, stop at the end of the batch, or at twice as many

Proposed = tuple[np.ndarray, np.ndarray, Proposal]  # the codes to evaluate, and which rows of it they are


class Search:
    """Hands out open designs, and takes their results in any order. The journal holds all that it knows."""

    def __init__(self, problem: Problem, session: Session, samples: GivenSamples | None = None) -> None:
        self.problem, self.session, self.run = problem, session, session.run
        if change := change_record(self.run, session.header, problem):
            session.write(change)
        # The strategy is built as it first was, so that it replays alike under a new budget.
        first = {key: self.run.header["settings"][key] for key in ("budget", "batch")}
        settings, seed = session.settings.model_copy(update=first), self.run.header["seed"]
        self.strategy = settings.build(problem, seed)
        if settings.noisy:
            from ..methods.noise.search import NoisySearch  # its models are slow to import

            self.strategy = NoisySearch(self.strategy, problem, settings, seed)
        self.history = History(problem)
        self._finished = list(self.run.by_index.values())  # in the order in which they did
        self._calls = list(self.run.cheaper.by_index.values())  # likewise, of the cheaper simulators
        self._in_vain: int | None = None  # how many had, when the strategy last had nothing to propose
        self._proposing_seconds = 0.0
        self._failures = 0
        self._advised: list[str | None] = []
        self._nearest: np.ndarray | None = None  # the excess of the dropped design that came closest
        self._answered = any(each.value is not None and not each.given for each in self.run.evaluations)
        names = (list(each.constraints) for each in self.run.evaluations if each.value is not None)
        self._constraint_names = next(names, None)
        self._replay()
        if samples and (rows := new_samples(self.run, samples, problem.space)):
            self.add(GivenSamples(samples.codes[rows], [samples.attempts[row] for row in rows]), "samples")
        self._queue_starts()

    def _replay(self) -> None:
        restored, faithful = self.run.restart - 1, True
        if self.run.checkpoint:
            restored, state = self.run.checkpoint
            self.strategy.restore(unpack(state))
        for batch in self.run.batches:
            if batch["source"] == "search":
                self._absorb(self.history, batch["after"], batch.get("after_cheaper", 0))
                self.history.affordable = batch.get("affordable", [])
                if batch["number"] > restored:
                    again = self._propose(batch["remaining"], batch.get("running", []), batch.get("wanted"))
                    faithful &= np.array_equal(again[0], batch["designs"]) if again else not batch["size"]
        if not faithful:
            message = (
                "The search does not repeat its recorded steps, as happens with other library versions or "
                "changed constraints. No evaluation is lost, but an unbroken run may have ended elsewhere."
            )
            warnings.warn(message, RunWarning, stacklevel=2)

    def _queue_starts(self) -> None:
        """Those that the run has not seen are evaluated next."""
        if not len(starts := self.problem.starts):
            return
        true = [index for index in self.run.unfinished if self.run.simulator(index) is None]
        seen = {self.run.proposed(index).tobytes() for index in (*self.run.by_index, *true)}
        starts = starts[[start.tobytes() not in seen for start in starts]]
        if not self.problem.exact:  # a farm's starts are its own guesses
            warn_of_illegal_starts(self.problem, starts)
        if (kept := self._worth_evaluating(starts)).any():
            self.session.add_batch(starts[kept], {}, source="starts")

    def add(self, samples: GivenSamples, source: str = "added") -> None:
        """Record evaluations of the user's own, which cost no budget."""
        for attempt in samples.attempts if self._answered or source == "added" else ():
            names = self._constraint_names
            if attempt.value is not None and names is not None and set(names) != set(attempt.constraints):
                raise InputError(
                    f"The new sample has the constraints {list(attempt.constraints)}, but the run has "
                    f"{names}. Give its value as an Outcome with the same ones."
                )
        if self._exhausted:  # the search will be asked again, so a replay has to repeat this try
            self._add_batch(None, self._remaining, [], None)
        self.session.add_batch(samples.codes, {}, source=source)
        batch, legal = self.run.batches[-1], self.problem.allows(samples.codes)
        for row, attempt in enumerate(samples.attempts):
            evaluation = self._evaluation(batch["first"] + row, batch["number"], samples.codes[row], attempt)
            evaluation.given, evaluation.feasible = True, evaluation.feasible and bool(legal[row])
            self._record(evaluation)
        warn_of_unreached_samples(self.problem, samples.codes)

    def _record(self, evaluation: Evaluation, codes: np.ndarray | None = None) -> None:
        try:
            self.session.add(evaluation, codes)
        finally:  # also if the user's callback raises
            if evaluation.index in self.run.by_index:
                self._finished.append(self.run.by_index[evaluation.index])

    def _absorb(self, history: History, count: int, calls: int) -> None:
        """Bring `history` up to the first so many evaluations that finished, and so many cheaper calls."""
        self._extend(history, self._finished[history.offered : count])
        fresh = self._calls[sum(own.offered for own in history.cheaper) : calls]
        for simulator, own in enumerate(history.cheaper):
            self._extend(own, [call for call in fresh if self.run.simulator(call.index) == simulator])

    def _extend(self, history: History, fresh: list[Evaluation]) -> None:
        fresh = sorted(fresh, key=lambda each: each.index)
        history.offered += len(fresh)
        codes = np.reshape([self.run.codes(each) for each in fresh], (-1, len(self.problem.space.names)))
        for each, row, reached in zip(fresh, codes, self.problem.space.reaches(codes), strict=True):
            if reached or each.edited:
                history.add(row, each, self._aliases(each, row))

    def _aliases(self, evaluation: Evaluation, codes: np.ndarray) -> list[np.ndarray]:
        """Other designs that an evaluation answers for, so that no search awaits or repeats them."""
        aliases = [self.run.proposed(evaluation.index)] if evaluation.edited else []
        foreign = (evaluation.batch or 0) < self.run.restart or self.run.source(evaluation) == "added"
        if foreign or evaluation.edited:  # its unit coordinates may decode to a rounding error beside it
            space = self.problem.space
            twin = space.decode(space.encode(codes[None]))[0]
            aliases += [twin] * np.allclose(twin, codes, rtol=1e-12, atol=1e-12 * (space.high - space.low))
        return aliases

    def _worth_evaluating(self, codes: np.ndarray, cheaper: int | None = None) -> np.ndarray:
        kept = (self.history if cheaper is None else self.history.cheaper[cheaper]).unseen(codes)
        excess = self.problem.excess(codes[kept])
        if excess.any() and not self.run.has_answer:
            known = excess if self._nearest is None else np.vstack([excess, self._nearest])
            self._nearest = known[known.sum(axis=1).argmin()]
        kept[kept] = ~excess.any(axis=1)
        return kept if cheaper is None else kept & (kept.cumsum() <= self.history.affordable[cheaper])

    def _propose(self, remaining: int, running: list[int], wanted: int | None) -> Proposed | None:
        self.history.expect([self.run.proposed(index) for index in running], wanted)
        for _ in range(IDLE_PROPOSALS):
            began = time.monotonic()
            proposal = self.strategy.propose(self.history, remaining)
            self._proposing_seconds += time.monotonic() - began
            if proposal is None:
                break
            if (codes := proposal.codes) is None:
                codes = self.problem.space.decode(np.reshape(proposal.unit, (-1, self.problem.space.dim)))
            kept = self._worth_evaluating(codes, proposal.cheaper)
            if proposal.repeats:
                again = self.history.codes[proposal.repeats]
                codes, kept = np.vstack([codes, again]), np.append(kept, self.problem.allows(again))
            if kept.any():
                return codes[kept], kept, proposal
        return None

    def _next_batch(self, wanted: int | None = None) -> bool:
        """Journal new designs, if the strategy has any. Those that are open are taken to be running."""
        running = list(self._open())
        remaining = self._remaining - len(running)
        if self.session.stopped or remaining <= 0 or self._in_vain == len(self._finished):
            return False
        if any(self.run.simulator(index) is not None for index in running):
            return False  # cheaper calls are short, and the next design depends on them
        failing = self._failures >= MAX_FIRST_FAILURES
        if running and (failing or not self.strategy.overlaps(len(self._finished) + len(running))):
            return False
        if failing:
            self._give_up()
        wanted = wanted and min(wanted, remaining)
        self._absorb(self.history, len(self._finished), len(self._calls))
        self.history.affordable = self._affordable(len(running))
        if not self._advised and self.run.spent >= max(self._remaining, EARLIEST_ADVICE):
            self._advise(self.history)  # halfway, while there is still budget to save
        proposed = self._propose(remaining, running, wanted)
        if proposed is None:
            self._in_vain = len(self._finished)
        # A try that came to nothing has still moved the strategy, which matters if the run goes on.
        if proposed or running:
            self._add_batch(proposed, remaining, running, wanted)
        return proposed is not None

    def _advise(self, history: History) -> str | None:
        advice = band_advice(history, self.strategy.follows_bands)
        if advice and advice not in self._advised:
            warnings.warn(advice, RunWarning, stacklevel=2)
        self._advised.append(advice)
        return advice

    def _add_batch(
        self, proposed: Proposed | None, remaining: int, running: list[int], wanted: int | None
    ) -> None:
        details: dict[str, Any] = {"source": "search", "remaining": remaining}
        if self.problem.cheaper:
            details["affordable"] = self._affordable(len(running))
        if wanted:
            details |= {"wanted": wanted, "running": running}
        if proposed is None:
            self.session.add_batch(np.empty((0, len(self.problem.space.names))), {}, **details)
            return
        codes, kept, proposal = proposed
        if proposal.cheaper is not None:
            details["cheaper"] = proposal.cheaper
        if proposal.predicted is not None:
            details["predicted"] = plain(self.problem.objectives.signs * np.asarray(proposal.predicted)[kept])
        if self.session.folder and self._proposing_seconds >= CHECKPOINT_SECONDS:
            self._proposing_seconds = 0.0
            if (state := self.strategy.state()) is not None:
                details["state"] = pack(state)
        news = {topic: text for topic, text in proposal.notices.items() if not self._has_warned(topic)}
        self.session.add_batch(codes, proposal.notes, **details, **({"notices": news} if news else {}))
        for text in news.values():
            warnings.warn(text, RunWarning, stacklevel=2)

    def _has_warned(self, topic: str) -> bool:
        return any(topic in batch.get("notices", ()) for batch in self.run.batches)

    @property
    def _remaining(self) -> int:
        return max(math.floor(self.session.settings.budget - self.run.cost), 0)

    def _affordable(self, running: int) -> list[int]:
        """The calls of each cheaper simulator that would leave the budget for one more true evaluation."""
        spare = max(self.session.settings.budget - self.run.cost - running - 1, 0)
        return [int(spare / cost) for cost in self.run.cheaper.costs]

    def _open(self) -> Iterator[int]:
        run = self.run
        left = self.session.settings.budget - run.cost
        for index in run.unfinished:
            if left < 1:
                break
            simulator = run.simulator(index)
            cost = 1 if simulator is None else run.cheaper.costs[simulator]
            if index not in run.withdrawn and (simulator is None or left - cost >= 1):
                left -= cost
                yield index

    def open_designs(self) -> dict[int, np.ndarray]:
        """Index to codes, for the designs that await a result, as far as the budget allows."""
        return {index: self.run.proposed(index) for index in self._open()}

    @property
    def _exhausted(self) -> bool:
        return self._in_vain == len(self._finished) and not self.open_designs()

    @property
    def over(self) -> bool:
        return self._exhausted or self.session.stopped is not None

    def ask(self) -> dict[int, np.ndarray]:
        """The open designs, or else those of a new batch. Empty at the end."""
        return self.take(self._remaining, (), overlap=False)

    def take(self, count: int, running: Container[int], overlap: bool) -> dict[int, np.ndarray]:
        """Up to `count` open designs that are not `running`.

        With `overlap`, new ones are proposed to make up the number. Without it, only once none is open.
        """

        def waiting() -> list[int]:
            return list(islice((index for index in self._open() if index not in running), count))

        if overlap:
            while (missing := count - len(waiting())) > 0 and self._next_batch(missing):
                pass
        elif next(self._open(), None) is None:
            self._next_batch()
        # Time may run out while the strategy proposes. The batch then waits in the journal.
        return {} if self.session.stopped else {index: self.run.proposed(index) for index in waiting()}

    def tell(self, index: int, attempt: Attempt, edited: np.ndarray | None = None) -> None:
        """`edited` holds the codes of the design that was run, if it is not the one proposed."""
        if self.run.simulator(index) is not None:
            self._tell_cheaper(index, attempt, edited)
            return
        # Once the function has shown that it can answer, a malformed answer is one more way to fail.
        if attempt.malformed and not self._answered:
            raise InputError(attempt.error)
        if attempt.value is not None and not self._answered:
            sampled = self._constraint_names
            if sampled is not None and set(sampled) != set(attempt.constraints):
                raise InputError(
                    f"The function returns the constraints {list(attempt.constraints)}, but the samples have "
                    f"{sampled}. Give each sample's value as an Outcome with the same ones, or use `starts`."
                )
            self._answered = True
        codes = self.run.proposed(index) if edited is None else edited
        evaluation = self._evaluation(index, self.run.unfinished[index], codes, attempt)
        evaluation.edited = edited is not None
        if evaluation.edited or index in self.run.withdrawn:
            evaluation.feasible &= bool(self.problem.allows(codes[None])[0])
        self._record(evaluation, codes)
        self._failures = 0 if self._answered else self._failures + 1
        if self._failures >= 2 * MAX_FIRST_FAILURES:
            self._give_up()

    def _tell_cheaper(self, index: int, attempt: Attempt, edited: np.ndarray | None) -> None:
        """Whatever went wrong is this call's own affair, and says nothing of the design."""
        outputs, batch = attempt.outputs, self.run.unfinished[index]
        call = Evaluation(index, attempt.value, False, attempt.constraints, outputs, attempt.error)
        call.seconds, call.batch, call.edited = attempt.seconds, batch, edited is not None
        call.feasible = call.succeeded
        self.session.add(call, edited)
        self._calls.append(self.run.cheaper.by_index[index])

    def _evaluation(self, index: int, batch: int, codes: np.ndarray, attempt: Attempt) -> Evaluation:
        value, constraints, error = attempt.value, attempt.constraints, attempt.error
        if value is not None:
            if self._constraint_names is None:
                self._constraint_names = list(constraints)
            if set(constraints) != set(self._constraint_names):
                error = f"Returned the constraints {list(constraints)}, but earlier {self._constraint_names}."
                value, constraints = None, {}
        evaluation = Evaluation(index, value, False, constraints, attempt.outputs, error, attempt.seconds)
        evaluation.values = None if value is None else attempt.values
        evaluation.batch, evaluation.feasible = batch, evaluation.succeeded
        if len(self.problem.space.names) <= READABLE_VARIABLES:
            evaluation.design = self.problem.space.values(codes)
        return evaluation

    def _give_up(self) -> None:
        first = next(each for each in self.run.evaluations if not each.given)
        remedy = " They stay in the journal, so a repaired function is best run in a new folder."
        raise RunError(
            f"All of the first {self.run.spent} evaluations failed.{remedy if self.run.folder else ''} "
            "The first error, at "
            f"{self.run.design(first)!r:.300}, was:\n{first.outputs.get('traceback', first.error)}"
        )

    def finish(self, conclude: Conclude | None = None, report: Report | None = None) -> Result:
        if self.run.spent and not self._answered:
            self._give_up()
        history = History(self.problem)
        self._absorb(history, len(self._finished), len(self._calls))
        with writing(self.session.folder or Path()):
            notes = self.strategy.finish(history, self.session.folder)
        if advice := self._advise(history):
            notes = notes | {"advice": advice}
        values = history.values[history.feasible]
        if not self.problem.objectives.several and best_is_a_penalty(values):
            warnings.warn(best_penalty_notice(self.problem.sign * values.min()), RunWarning, stacklevel=2)
        if self.run.pareto is not None and (notice := self.run.pareto.reference_notice()):
            warnings.warn(notice, RunWarning, stacklevel=2)
        unsuspected = self.session.settings.noisy or self.problem.exact or self.problem.objectives.several
        unsuspected |= len(self.run.functions) > 1  # the values of an edited function scatter too
        if not unsuspected and (level := noise_level(history)):
            notes = notes | {"looks_noisy": level}
            warnings.warn(noise_notice(level), RunWarning, stacklevel=2)
        return self.session.finish(
            conclude, report, notes=notes, obstacle=self._obstacle(), converged=self._exhausted
        )

    def _obstacle(self) -> str | None:
        if any(each.succeeded for each in self._finished) and not self._exhausted:
            return (
                "the bounds or cheap constraints rule out all that is known, so more evaluations are needed"
            )
        if self.open_designs() or not (self._exhausted or self.run.batches):
            return "none has been told yet"
        if self._nearest is None or self.problem.constraints is None:
            return None
        pairs = zip(self.problem.constraints.names, self._nearest, strict=True)
        return f"the nearest breaks {breaches(dict(pairs))}"
