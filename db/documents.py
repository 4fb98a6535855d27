"""Plans as the store keeps them: the plan's JSON, compressed, behind a format version."""

import zlib

from db.errors import SchemaMismatch
from tripfold.model.plan import Plan

_HEADER = b"tripfold-plan 1\n"


def pack_plan(plan: Plan) -> bytes:
    """The stored form of a plan."""
    return _HEADER + zlib.compress(plan.to_json().encode(), 1)


def plan_json(document: bytes) -> bytes:
    """The JSON of a stored plan."""
    if not document.startswith(_HEADER):
        raise SchemaMismatch("this plan was stored by a newer tripfold; upgrade tripfold")
    return zlib.decompress(document[len(_HEADER) :])


def unpack_plan(document: bytes) -> Plan:
    """A stored plan."""
    return Plan.from_json(plan_json(document))
