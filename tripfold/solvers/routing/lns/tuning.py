"""The search's parameters. Chances are per step, unless they say otherwise."""

from typing import NamedTuple


class Tuning(NamedTuple):
    # Ruin, with SISR's names and values.
    mean_removed: float = 10.0
    longest_string: float = 10.0
    split_string: float = 0.5
    spare_no_more: float = 0.1
    # For each string: it grows to whole stops; it is only some items of one drop; it is a whole short trip.
    whole_stops: float = 0.5
    part_of_drop: float = 0.3
    whole_trip: float = 0.01
    longest_whole_trip: int = 30
    # Recreate. A blink overlooks a place; so many times as often, only some of an order's items are placed.
    blink: float = 0.01
    fewer_per_blink: float = 10.0
    # While orders are left behind: the chance of trying some, how many at most, and of small ones first.
    try_left: float = 0.6
    most_left_tried: int = 6
    small_first: float = 0.3
    ruin_at_left: float = 0.7  # and not anywhere
    # A trip changes its stint; it swaps with another ruined trip; it swaps though there was room.
    reassign: float = 0.1
    swap_with_ruined: float = 0.3
    swap_trips: float = 0.3
    # The price of excess load is steered so that this share of the steps stands at a feasible solution.
    feasible_share: float = 0.3
    steps_per_price: int = 100
    price_step: float = 1.1


TUNING = Tuning()
