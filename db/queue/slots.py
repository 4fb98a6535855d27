"""Which slots are ready for tasks. A slot is one process of a worker, named WORKER:PID."""

from sqlalchemy import bindparam, delete, func, insert, or_, select, update

from db.columns import Clock
from db.store import Store
from db.tables import slots

REPORT_SECONDS = 3
_GONE_SECONDS = 4 * REPORT_SECONDS
_READY = slots.c.seen > Clock() - _GONE_SECONDS
READY_SLOTS = select(func.count()).where(_READY)
READY_SOLVERS = select(slots.c.solver).where(_READY)
_SEEN = update(slots).where(slots.c.name == bindparam("slot")).values(seen=Clock())


def report_ready(store: Store, slot: str, solver: str) -> None:
    """Say that a slot can be given work, and its solvers' version. It does so every REPORT_SECONDS."""
    with store.connect() as connection:
        if not connection.execute(_SEEN, {"slot": slot}).rowcount:
            row = {"name": slot, "worker": slot.rpartition(":")[0], "solver": solver}
            connection.execute(insert(slots).values(seen=Clock()), row)


def forget(store: Store, name: str) -> None:
    """Forget a slot or all those of a worker, and any that have long been silent."""
    gone = or_(slots.c.name == name, slots.c.worker == name, slots.c.seen < Clock() - 3600)
    with store.transaction() as connection:
        connection.execute(delete(slots).where(gone))


def count_on_host(store: Store, host: str) -> int:
    """How many ready slots belong to workers on this host, which are named HOST/SUFFIX."""
    with store.connect() as connection:
        on_host = slots.c.worker.startswith(f"{host}/", autoescape=True)
        return connection.execute(READY_SLOTS.where(on_host)).scalar_one()
