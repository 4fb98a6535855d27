"""Three ways to plan a cargo anew. Each is paced to take a set time, and can be stored on the way.

An attempt is a function of the cargo, its own memory and the meter. It changes the memory, and returns
a plan once it has one. The memory begins with `trip`, the best plan known, and `seconds` to take.
"""

import numpy as np

from tripfold.documents import Arrays
from tripfold.solvers.batching import anneal, beam
from tripfold.solvers.batching.cargo import Cargo, in_order
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.kinds import Kinds, merged, plan_of
from tripfold.solvers.batching.lagrangian import Lagrangian
from tripfold.solvers.batching.memory import inside, under
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Rules, Search, price
from tripfold.solvers.instance import Indexes
from tripfold.solvers.jit import new_rng

Random = np.random.Generator

MOST_WIDTH, MOST_BEAM_CELLS = 400, 2_000_000
STEPS_PER_FILLED_ITEM = 1000  # a first guess, for a beam of one


def between(random: Random, low: float, high: float) -> float:
    """Log-uniform. Rounded, so that every machine agrees."""
    return float(f"{low * (high / low) ** random.random():.3g}")


class Countdown:
    """The seconds that an attempt has left, which never reach past the job's end."""

    def __init__(self, memory: Arrays, meter: Meter) -> None:
        self._seconds, self._meter, self._last = memory["seconds"], meter, meter.now

    def read(self) -> float:
        now = self._meter.now
        self._seconds[0] = max(0.0, min(self._seconds[0] - (now - self._last), 0.93 * self._meter.job_left))
        self._last = now
        return float(self._seconds[0])


def filling(cargo: Cargo, memory: Arrays, random: Random, meter: Meter) -> Indexes | None:
    """The beam search, as wide as the time allows."""
    count = len(cargo.time)
    if "style" not in memory:
        crowd = count / (memory["trip"].max() + 1)
        window = between(random, 0.7, 1.4) * min(60 + 2.4 * count**0.5, 400)
        convexity = between(random, 0.12, 0.35) / max(crowd, 2)
        effort, softness = between(random, 1200, 3000), between(random, 0.4, 1.2)
        memory["style"] = np.array([window, effort, softness, convexity, random.integers(2, 8)])
        memory["made"], memory["pace"] = (
            np.full(count, -1, np.int32),
            np.array([STEPS_PER_FILLED_ITEM * 1.0, 0]),
        )
    window, effort, *rest = memory["style"].tolist()
    style, made, countdown = (
        beam.Style(int(window), int(effort), *rest),
        memory["made"],
        Countdown(memory, meter),
    )
    while (
        len(waiting := np.flatnonzero(made < 0))
        and (meter.left or countdown.read() < 0.05)
        and not meter.flag[0]
    ):
        per_item, calls = memory["pace"]
        width = int(meter.steps_in(countdown.read()) / (per_item * len(waiting)) + 0.3)
        width = max(1, min(width, MOST_WIDTH, MOST_BEAM_CELLS // len(waiting)))
        # Each call ends with the best plan alone, so calls are few: a short first one learns the pace.
        seconds = max(0.05, countdown.read() * (0.5 if calls else 0.15), 0.25 if calls else 0)
        seconds = min(seconds, max(meter.left, 0.05))
        trip, steps = beam.fill(
            cargo.take(waiting),
            memory.get("prices", np.zeros(0))[waiting] if "prices" in memory else np.zeros(0),
            style,
            width,
            meter.steps_in(seconds),
            meter.flag,
        )
        meter.charge(steps)
        made[waiting[trip >= 0]] = trip[trip >= 0] + made.max() + 1
        seen = steps / width / np.count_nonzero(trip >= 0)
        memory["pace"] = np.array([(seen + per_item) / 2 if calls else seen, calls + 1])
    countdown.read()
    return None if len(waiting) else made


def annealing(cargo: Cargo, memory: Arrays, random: Random, meter: Meter) -> Indexes | None:
    """One cooling, from the best plan. Its last stretch squeezes out what overload is left."""
    count = len(cargo.time)
    if "heat" not in memory:
        trip, spare = _loosened(cargo, memory["trip"], random)
        hot, cold = between(random, 0.006, 0.02), between(random, 0.0005, 0.002)
        memory["heat"] = np.array([hot, cold, between(random, 0.001, 0.005), between(random, 6, 16), 0.0])
        memory |= {"now": trip, "penalty": np.ones(trip.max() + 1 + spare), "cost": np.array([2**62])}
    chain = anneal.new_chain(cargo, memory["now"], memory["penalty"], memory["trip"], memory["cost"])
    hot, cold, growth, reach, done = memory["heat"].tolist()
    countdown, rng = Countdown(memory, meter), new_rng(int(random.integers(2**62)))
    while done < 1 and (meter.left or countdown.read() < 0.05) and not meter.flag[0]:
        before, squeeze = countdown.read(), max(0.0, done - 0.85) / 0.15
        penalty = (0.8 + 2 * done) * (1 + 20 * squeeze**3)
        heat = anneal.Heat(round(hot * (cold / hot) ** done, 6), penalty, growth * (1 + 4 * squeeze), reach)
        sweeps = 1 + meter.steps_in(min(0.01, (before + 0.002) / (1 - done + 0.01) / 60)) // (
            count * anneal.STEPS_PER_MOVE
        )
        anneal.sweep(cargo, chain, heat, sweeps, rng)
        meter.charge(sweeps * count * anneal.STEPS_PER_MOVE + 1000)
        done = 1 - (1 - done) * countdown.read() / max(before, 1e-9)
    memory["heat"][-1] = done
    return memory["trip"] if done >= 1 or meter.flag[0] else None


def _loosened(cargo: Cargo, trip: Indexes, random: Random) -> tuple[Indexes, int]:
    """A start, and how many empty trips go with it. At times it has a trip less, spread as overload."""
    trip, trips = in_order(trip), int(trip.max()) + 1
    needed = (cargo.load.sum(axis=0) / cargo.capacity).max()
    # Where times differ little, saving a trip is all there is to gain.
    alike = cargo.time[-1] > 0.7 * cargo.time[0]
    if trips - 1 < max(needed, 1) or random.random() > (0.8 if alike else 0.15):
        return trip, 0 if alike else anneal.SPARE_TRIPS
    fill = np.bincount(trip, (cargo.load / cargo.capacity).sum(axis=1))
    spread = trip == (fill.argmin() if alike else trips - 1)
    others = np.unique(trip[~spread])
    trip[spread] = random.choice(others if alike else others[-3:], np.count_nonzero(spread))
    return in_order(trip), 0


def diving(cargo: Cargo, memory: Arrays, random: Random, meter: Meter) -> Indexes | None:
    """Solve the LP roughly, fix the trips that it uses most, and go on with the rest."""
    kinds, kind = merged(cargo)
    if "demand" in memory:
        kinds, fixed = kinds._replace(demand=memory["demand"]), Columns(**inside(memory, "fixed"))
        program = Lagrangian.restored(kinds, inside(memory, "program"))
    else:
        program, fixed = Lagrangian.fresh(kinds, Columns.of_plan(kind, memory["trip"])), Columns.of([])
        lean = random.choice([0.0, 0.5, 1.5])
        memory["dive"] = np.array([lean, memory["seconds"][0], 0.0])
    (lean, planned, rounds), countdown = memory["dive"].tolist(), Countdown(memory, meter)
    how = Search(1000, 120 + len(kinds.demand) // 20)
    while kinds.demand.any() and meter.left:
        before = countdown.read()
        program.add(price(kinds, Rules.of(kinds), program.duals, how, meter).columns)
        program.solve(meter)
        program.thin()
        rounds += 1
        if rounds >= 6 and (before < 0.78 * planned or rounds > 40):
            # Rounds grow quicker as items go, and the last items need the most care.
            part = (before - countdown.read()) / max(before, 1e-3) * 1.3
            chosen = _most_used(kinds, program, lean, min(0.2, part) * program.use.sum())
            kinds = kinds._replace(
                demand=kinds.demand - np.bincount(chosen.kinds, minlength=len(kinds.demand))
            )
            fixed = fixed.joined(chosen)
            program.restrict(kinds)
    if not kinds.demand.any():
        return plan_of(kind, fixed)
    memory |= under("fixed", fixed._asdict()) | under("program", program.saved())
    memory["demand"], memory["dive"][2] = kinds.demand, rounds
    return None


def _most_used(kinds: Kinds, program: Lagrangian, lean: float, wanted: float) -> Columns:
    """Trips to fix. `lean` favours long ones, so that what fits badly in the end is short and cheap."""
    columns, use, demand = program.columns, program.use, kinds.demand.copy()
    depth = (np.cumsum(demand) - demand) / demand.sum()
    merit = np.where(use > 1e-6, np.minimum(use, 1) - lean * depth[columns.leader], -np.inf)
    chosen: list[Indexes] = []
    for index in np.argsort(-merit, kind="stable")[: 3 * int(wanted) + 1].tolist():
        column = columns.column(index)
        members, copies = np.unique(column, return_counts=True)
        times = min(
            max(1, int(use[index] * 0.9 if use[index] > 5 else use[index] + 0.02)),
            (demand[members] // copies).min(),
        )
        if not chosen or (use[index] > 0.4 and len(chosen) < wanted):
            demand[members] -= times * copies
            chosen += [column] * times
    return Columns.of(chosen)
