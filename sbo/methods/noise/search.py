"""Any method under `noisy=True`. It searches, and the end of the budget settles which design is best."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sbo.models.base import one_thread
from sbo.problem import History, Problem

from ..amr.amr import Amr
from ..amr.fitting import ModelChoice
from ..amr.samples import Samples
from ..amr.settings import MIN_BUDGET
from ..settings import Settings
from ..strategy import Proposal, Strategy
from .belief import Anchor, Belief
from .steps import descend, settle

# Shares of the budget that are kept for settling. Without a descent under noise, more is left to settle.
FINAL_SHARE, FINAL_SHARE_WITHOUT_DESCENT, MIN_FINAL = 0.06, 0.15, 2
SURVEY_GAP, SURVEYED_SHARE = 5, 0.6  # one in so many steps of amr is global, for this share of the budget
GROWTH = 1.1  # a factor on the samples, after which a method that needs no estimate gets a new one
ROUNDS = 20  # of settling, at most
MAX_IDLE = 100  # proposals in a row with nothing new, after which a method has run out


@dataclass
class NoiseState:
    steps: int = 0
    idle: int = 0
    begun: int = -1  # the designs at the latest proposal
    estimated: int = 0  # the samples behind `estimate`
    estimate: dict[str, Any] | None = None
    anchor: Anchor | None = None
    choice: ModelChoice = field(default_factory=lambda: ModelChoice("raw"))  # for the constraints' models


class NoisySearch(Strategy):
    """Lets `method` propose, but takes over amr's descent, whose trust region would shrink on noise."""

    def __init__(self, method: Strategy, problem: Problem, settings: Settings, seed: int) -> None:
        self.method, self.settings, self.seed = method, settings, seed
        self.samples, self.memory = Samples(problem), NoiseState()
        self.follows_bands = method.follows_bands

    def propose(self, history: History, remaining: int) -> Proposal | None:
        memory, begun = self.memory, len(history) + len(history.running)
        memory.idle, memory.begun = memory.idle + (begun == memory.begun), begun
        budget = remaining + history.spent
        share = FINAL_SHARE if isinstance(self.method, Amr) else FINAL_SHARE_WITHOUT_DESCENT
        final = min(max(round(share * budget), MIN_FINAL), max(budget - MIN_BUDGET, 0))
        size = history.wanted or self.settings.batch or 1
        with one_thread():
            if self.settings.is_on_target(memory.estimate, history.problem.sign) and not memory.idle:
                self.samples.update(history)
                belief = Belief(self.samples, memory.anchor)
                notes = {"reason": "confirm the target", "repeats": 1} | self._noted(belief)
                return Proposal(self.samples.unit[:0], notes, repeats=[belief.best])
            if remaining > final and memory.idle < MAX_IDLE:
                if self._descends(history, remaining / budget):
                    return self._own_step(min(size, remaining - final), final=False)
                # Between the steps of a descent, noise would pass for a stall and call for large batches.
                allowed = min(size, remaining - final) if memory.steps else remaining - final
                if proposal := self._methods_step(history, allowed):
                    return proposal
                memory.idle = MAX_IDLE
            self.samples.update(history)
            if len(self.samples.ranked):
                size *= 1 if history.wanted else -(-final // (ROUNDS * size)) or 1
                return self._own_step(min(size, remaining), final=True)
            return self.method.propose(history, remaining)

    def _descends(self, history: History, budget_left: float) -> bool:
        """Whether it is the turn of amr's descent. If not, amr's next refinement is a global one."""
        if not isinstance(amr := self.method, Amr):
            return False
        amr.memory.next_survey, chosen = 0, amr.memory.models.get("global")
        if not (amr.settings.local and chosen and chosen.inputs == "raw"):
            return False
        self.samples.update(history)
        self.memory.steps += 1
        surveys = self.memory.steps % SURVEY_GAP == 0 and budget_left > 1 - SURVEYED_SHARE
        return not surveys and self.samples.can_be_modelled and amr.overlaps(self.samples.begun)

    def _methods_step(self, history: History, allowed: int) -> Proposal | None:
        memory = self.memory
        if (proposal := self.method.propose(history, allowed)) is None:
            return None
        new = history.unseen(history.problem.space.decode(proposal.unit))
        kept, notes = np.cumsum(new) <= allowed, proposal.notes
        memory.idle *= not (new.any() and history.problem.violation(proposal.unit[new & kept]).min() == 0)
        if len(history) > GROWTH * memory.estimated:
            self.samples.update(history)
            if self.samples.can_be_modelled:
                notes = notes | self._noted(Belief(self.samples, memory.anchor))
        predicted = None if proposal.predicted is None else proposal.predicted[kept]
        return replace(proposal, unit=proposal.unit[kept], notes=notes, predicted=predicted)

    def _own_step(self, size: int, final: bool) -> Proposal:
        memory = self.memory
        belief = Belief(self.samples, memory.anchor)
        rng = np.random.default_rng([self.seed, memory.begun, memory.idle, 1])
        # Two values of one design tell noise from ripples.
        if not final and (memory.steps == 1 or belief.rests_on_one_draw):
            proposal = settle(belief, size, None, rng)
        else:
            proposal = (settle if final else descend)(belief, size, memory.choice, rng)
        return replace(proposal, notes=proposal.notes | self._noted(belief))

    def _noted(self, belief: Belief) -> dict[str, Any]:
        memory = self.memory
        memory.anchor, memory.estimate, memory.estimated = belief.anchor, belief.estimate, len(belief.samples)
        return {"estimate": memory.estimate} if memory.estimate else {}

    def overlaps(self, designs: int) -> bool:
        return self.method.overlaps(designs) or self.memory.idle >= MAX_IDLE

    def state(self) -> dict[str, Any] | None:
        state = self.method.state()
        return None if state is None else {"method": state, "noise": asdict(self.memory)}

    def restore(self, state: dict[str, Any]) -> None:
        self.method.restore(state["method"])
        own = state["noise"]
        parts = {"anchor": own["anchor"] and Anchor(**own["anchor"]), "choice": ModelChoice(**own["choice"])}
        self.memory = NoiseState(**own | parts)

    def finish(self, history: History, folder: Path | None) -> dict[str, Any]:
        samples, estimate = Samples(history.problem), self.memory.estimate
        samples.update(history)
        if len(samples) != self.memory.estimated and len(samples.ranked):
            with one_thread():
                estimate = Belief(samples, self.memory.anchor).estimate
        return self.method.finish(history, folder) | ({"estimate": estimate} if estimate else {})
