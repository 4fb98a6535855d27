"""An *improver* makes one attempt after another, and merges each result into its plan by crossover."""

from copy import deepcopy

import numpy as np

from tripfold.solvers.batching.attempts.attempt import Hints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.beam.corrections import corrections
from tripfold.solvers.batching.common.cargo import cost, in_order
from tripfold.solvers.batching.common.draws import Random
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.lns.crossover import crossed
from tripfold.solvers.batching.portfolio import tuning
from tripfold.solvers.batching.portfolio.chooser import Choice, Chooser
from tripfold.solvers.batching.portfolio.memory import Improving, Pending
from tripfold.solvers.batching.portfolio.methods import TRAITS, Method
from tripfold.solvers.core.instance import Indexes

HALF_TICK = 0.5  # the bound comes from a gap in floating point, and costs are whole


class Improver:
    """`trip` is its plan, which never gets worse. `pending` is the attempt under way, if any."""

    def __init__(self, shape: Shape, trip: Indexes, work: Improving, random: Random) -> None:
        self._shape, self._cargo, self._guide, self._random = shape, shape.cargo, work.guide, random
        self.trip, self._bound = trip, cost(shape.cargo, trip) * (1 - work.gap)
        self.statistics, self.pending = deepcopy((work.statistics, work.pending))
        self._pending_shape: Shape | None = None

    def work(self, meter: Meter) -> None:
        """Until the part's time is over, or the bound is met."""
        while meter.left and cost(self._cargo, self.trip) > self._bound + HALF_TICK:
            if self.pending is None:
                chooser = Chooser(self._shape, self.trip, self._guide, self.statistics, meter.job_left)
                self.begin(chooser.choose(self._random))
            self.advance(meter)

    def begin(self, choice: Choice) -> None:
        method, seconds, items = choice
        shape = self._pending_shape = self._shape.take(items)
        hints = self._hints(choice, shape)
        attempt = TRAITS[method].attempt.begin(
            shape, in_order(self.trip[items]), seconds, hints, self._random
        )
        self.pending = Pending(method, items, attempt)
        self.statistics.seconds[method] += seconds
        self.statistics.tries[method] += 1

    def _hints(self, choice: Choice, shape: Shape) -> Hints:
        guide = self._guide
        if TRAITS[choice.method].guided and guide.duals is not None:
            return Hints(
                guide.duals[choice.items], solution=guide.solution if choice.method == Method.DIVE else None
            )
        if TRAITS[choice.method].guided and guide.coefficients is not None:
            return Hints(corrections=corrections(shape.cargo, guide.coefficients))
        return Hints()

    def advance(self, meter: Meter) -> None:
        """Work on the pending attempt until it ends or the part does."""
        assert self.pending is not None
        method, items, attempt, _ = self.pending
        shape = self._pending_shape or self._shape.take(items)
        found = attempt.advance(shape, self._random, meter)
        meter.charge(tuning.ATTEMPT_STEPS + len(self.trip))
        if found is not None:
            before = cost(self._cargo, self.trip)
            self.trip, self.pending = crossed(self._cargo, self.trip, items, found), None
            self._score(method, before, cost(shape.cargo, found), cost(self._cargo, self.trip))

    def _score(self, method: Method, before: int, reached: int, after: int) -> None:
        """From the plan's cost before and after, and that which the attempt `reached` by itself."""
        scores = self.statistics.score
        if TRAITS[method].neighbourhood:
            scores[method] += tuning.LNS_REACTION * (float(after < before) - scores[method])
            return
        earned = 1.0 if reached < before else self._consolation(reached, before)
        scores[method] += tuning.REACTION * (earned - scores[method])
        if method == Method.DIVE and after < before:
            # A beam search made the plan that was beaten, and is no likelier to do better now.
            beams = np.array([Method.BEAM, Method.GUIDED_BEAM])
            scores[beams] = np.minimum(scores[beams], self._consolation(before, after))

    def _consolation(self, reached: int, best: int) -> float:
        """The score of a plan that is no better than the best, by how many gaps it falls short."""
        return (
            tuning.TIE_SCORE
            / (1 + (reached - best) / max(best - self._bound, 1)) ** tuning.SHORTFALL_EXPONENT
        )
