"""Small awkward cargoes, and their optima by plain enumeration."""

from functools import cache

import numpy as np

from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.core.budget import Budget


def awkward_cargo(seed, most=11):
    """With ties, zeros, duplicates, unused dimensions, and figures from the tiny to the largest allowed."""
    random = np.random.default_rng(seed)
    count = int(random.integers(1, most + 1))
    capacity = random.choice([1, 6, 10, 100, 1000, 10**6, 10**15], 3)
    share = random.choice([0.3, 0.6, 1.0])
    load = random.integers(0, np.ceil(capacity * share).astype(np.int64), (count, 3), endpoint=True)
    load[:, random.random(3) < 0.3] = 0
    time = random.integers(0, random.choice([1, 3, 100, 10**5, 10**14]), count, endpoint=True)
    if random.random() < 0.4:
        copies = random.integers(0, count, count)
        load, time = load[copies], time[copies]
    order = np.argsort(-time, kind="stable")
    return Cargo(load[order], time[order], capacity)


def fits(cargo, items):
    return bool((cargo.load[list(items)].sum(axis=0) <= cargo.capacity).all())


def brute_force(cargo):
    count = len(cargo.time)
    members = (np.arange(1 << count)[:, None] >> np.arange(count)) & 1
    feasible = (members @ cargo.load <= cargo.capacity).all(axis=1).tolist()

    @cache
    def least(left):
        if not left:
            return 0
        lead, best = left & -left, None
        others = company = left ^ lead
        while True:
            if feasible[company | lead] and (best is None or least(others ^ company) < best):
                best = least(others ^ company)
            if not company:
                return best + int(cargo.time[lead.bit_length() - 1])
            company = (company - 1) & others

    return least((1 << count) - 1)


def is_valid(cargo, trip):
    return trip.min() >= 0 and all(
        fits(cargo, np.flatnonzero(trip == number)) for number in set(trip.tolist())
    )


def alone(cargo):
    return np.arange(len(cargo.time), dtype=np.int32)


def meter(seconds=1e9):
    return Meter(Budget(1e9), seconds, 1e9, counted=True)
