"""Plans as the store keeps them: the plan's JSON, compressed, behind a format version."""

import zlib

from db.errors import SchemaMismatch
from tripfold.model.plan import Plan

_HEADER = b"tripfold-plan 2\n"
_FIRST_HEADER = b"tripfold-plan 1\n"  # Before trips had ids, and plans had costs.


def pack_plan(plan: Plan) -> bytes:
    """The stored form of a plan."""
    return _HEADER + zlib.compress(plan.to_json().encode(), 1)


def plan_json(document: bytes) -> bytes:
    """The JSON of a stored plan, with all of today's fields."""
    if document.startswith(_FIRST_HEADER):
        return unpack_plan(document).to_json().encode()
    return _body(document)


def _body(document: bytes) -> bytes:
    if not document.startswith((_HEADER, _FIRST_HEADER)):
        raise SchemaMismatch("this plan was stored by a newer tripfold; upgrade tripfold")
    return zlib.decompress(document[len(_HEADER) :])


def unpack_plan(document: bytes) -> Plan:
    """A stored plan."""
    return Plan.from_json(_body(document))
