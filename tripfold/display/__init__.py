"""The one place that words figures, times, loads and reasons, for terminal, pages, sheets and scripts.

It may import `model`. The names here load nothing but the standard library, so every command can afford
them; `loads` and `report`, which read a problem and its plan, are imported by name.
"""

from tripfold.display.figures import counted, exact, fill, fixed, money, number, percent
from tripfold.display.objectives import bound, gap, is_loose, objective, standing
from tripfold.display.reasons import reason, sentence, stop_reason
from tripfold.display.times import clock, day_name, duration, elapsed, local_time, minutes, short_time

__all__ = [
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
    "is_loose",
    "local_time",
    "minutes",
    "money",
    "number",
    "objective",
    "percent",
    "reason",
    "sentence",
    "short_time",
    "standing",
    "stop_reason",
]
