"""Numbers are held as whole millionths, so that 0.1 + 0.2 fits in 0.3."""

MICRO = 1_000_000

# A double tells millionths apart up to here.
MAX_VALUE = 1_000_000_000
# A column's total in millionths must leave room in 64 bits for a few additions.
MAX_TOTAL = 1_000_000_000_000
# Stands for "no due time" or "no end of shift" in integer arrays: later than any plan can end.
NEVER = 1 << 62


def to_micro(value: float) -> int:
    return round(value * MICRO)


def from_micro(millionths: int) -> float:
    return int(millionths) / MICRO


def show(millionths: int) -> str:
    """The exact decimal, without trailing zeros."""
    whole, fraction = divmod(abs(int(millionths)), MICRO)
    return f"{'-' if millionths < 0 else ''}{whole}.{fraction:06d}".rstrip("0").rstrip(".")
