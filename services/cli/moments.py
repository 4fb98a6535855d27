"""Times and durations as people type them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

from tripfold.model.errors import InputError

SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
DURATION_TERM = r"(\d{1,9}(?:\.\d+)?) ?([smhdw])"
TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
DAYS_AGO = {"today": 0, "yesterday": 1}
LONGEST = timedelta(days=36_500)


def parse_duration(text: str, flag: str) -> timedelta:
    """`90s`, `5m`, `1h30m`, `30d`. A bare number is refused: for `purge`, a wrong unit would lose jobs."""
    typed = text.strip().lower()
    if not re.fullmatch(f"(?:{DURATION_TERM} ?)+", typed):
        raise InputError(f"{flag}: {text!r} is not a duration; give its unit, as in 90s, 5m, 12h or 30d")
    seconds = sum(float(amount) * SECONDS[unit] for amount, unit in re.findall(DURATION_TERM, typed))
    if seconds > LONGEST.total_seconds():
        raise InputError(f"{flag}: {text!r} is longer than 100 years")
    return timedelta(seconds=seconds)


def parse_window(
    start_at: str | None, finish_by: str | None, now: datetime
) -> tuple[datetime | None, datetime | None]:
    """The instants of --start-at and --finish-by. The finish is the first such time after the start."""
    start = None if start_at is None else _parse_instant(start_at, "--start-at", now)
    earliest = max(start or now, now)
    finish = None if finish_by is None else _parse_instant(finish_by, "--finish-by", earliest)
    if finish is not None and finish <= earliest:
        cause = "is not after --start-at" if earliest > now else "has passed"
        raise InputError(f"--finish-by: {finish_by} {cause}")
    return start, finish


def parse_past(text: str | None, flag: str, now: datetime) -> datetime | None:
    """A local date or time, `today` or `yesterday`, which begin at midnight, or an age such as `2d`."""
    if text is None:
        return None
    typed = text.strip().lower()
    if typed in DAYS_AGO:
        return _showings(now.astimezone().date() - timedelta(DAYS_AGO[typed]), time())[0]
    if re.fullmatch(f"(?:{DURATION_TERM} ?)+", typed):
        return now - parse_duration(typed, flag)
    try:
        return _from_iso(text.strip())
    except (ValueError, OverflowError):
        raise InputError(
            f"{flag}: {text!r} is not a date; write 2030-01-31, 2030-01-31T22:00, today or, for an age, 7d"
        ) from None


def _from_iso(typed: str) -> datetime:
    given = datetime.fromisoformat(typed)
    return given.astimezone(UTC) if given.tzinfo else _showings(given.date(), given.time())[0]


def _parse_instant(text: str, flag: str, after: datetime) -> datetime:
    typed = text.strip()
    if typed.startswith("+"):
        return after.astimezone(UTC) + parse_duration(typed[1:], flag)
    if match := TIME_OF_DAY.fullmatch("00:00" if typed == "24:00" else typed):
        hour, minute, second = map(int, match.groups("0"))
        return _next_showing(time(hour, minute, second), after)
    try:
        return _from_iso(typed)
    except (ValueError, OverflowError):
        raise InputError(
            f"{flag}: {text!r} is not a time; write 22:00, 2030-01-31T22:00 or, for a delay, +90m"
        ) from None


def _next_showing(clock: time, after: datetime) -> datetime:
    today = after.astimezone().date()
    days = (today, today + timedelta(days=1))
    return min(instant for day in days for instant in _showings(day, clock) if instant > after)


def _showings(day: date, clock: time) -> list[datetime]:
    """When the local clock shows that time: twice if it goes back over it, and at the jump if it skips it."""
    wall = datetime.combine(day, clock)
    first, second = (datetime.fromtimestamp(wall.replace(fold=fold).timestamp(), UTC) for fold in (0, 1))
    if first <= second:
        return [first, second]
    jump = second.replace(second=0)
    while jump.astimezone().replace(tzinfo=None) < wall:
        jump += timedelta(minutes=1)
    return [jump]


def local_zone() -> str:
    """The name of this machine's time zone, for times of day that a service elsewhere is to keep."""
    import tzlocal

    with suppress(LookupError, OSError, ValueError):
        if name := tzlocal.get_localzone_name():
            return name
    raise InputError("this machine's time zone has no name; give --timezone, such as Europe/Berlin")
