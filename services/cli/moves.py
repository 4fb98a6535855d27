"""Moves by hand as people type them: PACKAGE=WHERE, then any of from, quantity and stop."""

import re
from typing import Any

from tripfold.model.errors import InputError

BEHIND = "none"
# Read from the right, as a package's id may have any character.
_DETAIL = re.compile(r"(.+),\s*(from|quantity|stop)\s*=([^,=]*)", re.DOTALL)
_UNIT = re.compile(r"(.+?)\s*#(\d{1,9})", re.DOTALL)
_FORMS = f"PACKAGE=TRIP, PACKAGE=VEHICLE#UNIT or PACKAGE={BEHIND}, then any of ,from=TRIP ,quantity=N ,stop=N"


def parse_move(typed: str) -> dict[str, Any]:
    """A number is a trip, as all trips' ids are. A vehicle whose id is a number needs its unit: `101#1`."""
    move: dict[str, Any] = {}
    rest = typed
    while found := _DETAIL.fullmatch(rest):
        rest, name, value = found[1], found[2], found[3].strip()
        if name in move or not re.fullmatch(r"[1-9][0-9]{0,8}", value):
            raise InputError(f"--move {typed}: give {name} once, as a whole number from 1")
        move[name] = value if name == "from" else int(value)
    package, _, where = (part.strip() for part in rest.rpartition("="))
    if not package or not where:
        raise InputError(f"--move {typed}: write {_FORMS}")
    if unit := _UNIT.fullmatch(where):
        move |= {"vehicle": unit[1], "unit": int(unit[2])}
    elif where != BEHIND:
        move["to" if where.isdecimal() else "vehicle"] = where
    return {"package": package, **move}
