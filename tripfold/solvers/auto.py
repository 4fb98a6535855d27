"""The default algorithm, which chooses its method by the shape of the problem."""

from functools import cached_property

from tripfold.model.documents import Arrays
from tripfold.solvers.batching import Batching
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.rounds import Algorithm, Pace, State
from tripfold.solvers.core.schedule import Schedule
from tripfold.solvers.fleet.planner import FleetSearch
from tripfold.solvers.fleet.staged import Staged, suits
from tripfold.solvers.routing.search import RouteSearch


class Auto(Algorithm):
    rules = FleetSearch.rules | RouteSearch.rules

    @classmethod
    def warm_up(cls) -> None:
        Batching.warm_up()
        FleetSearch.warm_up()
        RouteSearch.warm_up()

    @cached_property
    def _method(self) -> Algorithm:
        instance = self.instance
        if instance.roads:
            return RouteSearch(instance, self.options)
        if Batching.honours(instance):
            return Batching(instance, self.options)
        return (Staged if Staged.honours(instance) and suits(instance) else FleetSearch)(
            instance, self.options
        )

    def start(self, warm: Schedule | None, budget: Budget) -> State:
        return self._method.start(warm, budget)

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        return self._method.split(state, pace)

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        return self._method.run(part, budget)

    def merge(self, state: State, results: list[Arrays]) -> State:
        return self._method.merge(state, results)

    def is_midway(self, state: State) -> bool:
        return self._method.is_midway(state)
