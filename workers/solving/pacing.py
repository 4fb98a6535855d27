"""How often a job writes its checkpoint and its plan to SQL. All times are solving time, in seconds."""

# For each of the two. SQLite writes every byte twice, and PostgreSQL to its log and to its tables.
_BYTES_PER_SECOND = 25_000
# With the round under way, no more than a minute of search is ever at stake.
_LONGEST_PAUSE = 50
# A young job improves quickly and is watched, so its plan lags by at most this share of its age.
_PLAN_LAG = 0.1
# Writing and checking a large plan takes seconds, so it gets at most one part in this many of a job's time.
_PLAN_SHARE = 15


def checkpoint_due(used: float, size: int) -> float:
    """When to write the next checkpoint, after one of `size` bytes. Half of the search is always kept."""
    return used + min(size / _BYTES_PER_SECOND, used, _LONGEST_PAUSE)


def plan_due(used: float, size: int, writing: float) -> float:
    """When the next plan is worth writing, after one of `size` bytes that took `writing` seconds."""
    return used + max(_PLAN_SHARE * writing, min(size / _BYTES_PER_SECOND, _PLAN_LAG * used, _LONGEST_PAUSE))
