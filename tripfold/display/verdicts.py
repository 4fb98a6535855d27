"""What the bounds allow one to say of a what-if's plan against the first."""

from typing import Protocol

from tripfold.display.figures import money
from tripfold.display.times import duration


class Compared(Protocol):
    """A `Difference`: the second plan's objective less the first's, and its range between the best plans."""

    @property
    def objective(self) -> str: ...
    @property
    def verdict(self) -> str: ...
    @property
    def change(self) -> float: ...
    @property
    def least(self) -> float | None: ...
    @property
    def most(self) -> float | None: ...


def verdict(found: Compared) -> str:
    size = money if found.objective == "cost" else duration
    if found.least is None or found.most is None:
        return "The plans carry different packages or have different aims, so their totals are not ranked."
    if found.verdict == "same":
        return "The two fleets are equally good: both plans are proved optimal."
    if found.verdict == "better":
        return f"The other fleet is better, by at least {size(-found.most)}. That is proved."
    if found.verdict == "worse":
        return f"The other fleet is worse, by at least {size(found.least)}. That is proved."
    opening = (
        f"The difference of {size(abs(found.change))} is within what the bounds leave open."
        if found.change
        else "No difference was found, though the bounds leave room for one."
    )
    return (
        f"{opening} The other fleet could be up to {size(-found.least)} better or {size(found.most)} worse."
    )
