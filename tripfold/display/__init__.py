"""The one place that words figures, times, loads and reasons, for terminal, pages, sheets and scripts.

It may import `model`. The names here load nothing but the standard library, so every command can afford
them; the modules that read a problem and its plan (`shown` and what it uses) are imported by name.
"""

from tripfold.display.figures import amount, counted, exact, fill, fixed, money, number, percent
from tripfold.display.objectives import (
    bound,
    gap,
    gap_words,
    has_loose_bound,
    is_loose,
    objective,
    objective_of,
    standing,
)
from tripfold.display.reasons import reason, sentence, stop_reason
from tripfold.display.times import (
    clock,
    day_name,
    duration,
    elapsed,
    local_time,
    minutes,
    short_time,
    total_time,
)

__all__ = [
    "amount",
    "bound",
    "clock",
    "counted",
    "day_name",
    "duration",
    "elapsed",
    "exact",
    "fill",
    "fixed",
    "gap",
    "gap_words",
    "has_loose_bound",
    "is_loose",
    "local_time",
    "minutes",
    "money",
    "number",
    "objective",
    "objective_of",
    "percent",
    "reason",
    "sentence",
    "short_time",
    "standing",
    "stop_reason",
    "total_time",
]
