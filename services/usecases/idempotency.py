"""Telling whether a request with a known Idempotency-Key is the one that was sent before."""

import hashlib
from collections.abc import Sequence
from typing import Any

from db.store import Store
from db.submit import Idempotency, NewJob, Timing, earlier_request
from tripfold.model.construction import stored
from tripfold.model.problem import Problem

# A fingerprint hashes stored documents, so it can be compared only with one of the same format.
_FORMAT = f"{stored.FORMAT}:"
_STEP = 1e-6  # The first format rounded figures to this.


def fingerprint(jobs: Sequence[NewJob], name: str | None, timing: Timing) -> str:
    """A hash of what was meant, so that spacing, key order and multipart boundaries do not count."""
    instants = [instant and instant.timestamp() for instant in (timing.start_at, timing.finish_by)]
    digest = hashlib.sha256(ascii([name, timing.priority, instants]).encode())
    for job in jobs:
        digest.update(ascii([job.name, sorted(job.options.items()), job.parent, job.now]).encode())
        digest.update(job.problem)
        digest.update(job.asked.encode(errors="backslashreplace"))
        # The plan of a parent or an original may improve between two copies of one request.
        if job.warm_start is not None and not (job.parent or job.copy_of):
            digest.update(job.warm_start.to_json().encode())
    return _FORMAT + digest.hexdigest()


def from_before_upgrade(
    store: Store, owner: str, key: str, jobs: Sequence[NewJob], run_name: str | None, timing: Timing
) -> Idempotency | None:
    """The key as an earlier version stored it, if the jobs that it made there are these."""
    earlier = earlier_request(store, owner, key)
    if earlier is None or earlier.fingerprint.startswith(_FORMAT):
        return None
    if (earlier.run_name, earlier.timing, len(earlier.jobs)) != (run_name, timing, len(jobs)):
        return None
    return Idempotency(key, earlier.fingerprint) if all(map(_is_same, earlier.jobs, jobs)) else None


def _is_same(old: NewJob, new: NewJob) -> bool:
    def meant(job: NewJob) -> list[Any]:
        problem = Problem.load(job.problem)
        warm_start = None if job.parent or not job.warm_start else job.warm_start.to_dict()
        terms = [job.name, dict(job.options), job.parent, job.now]
        return [terms, problem.to_dict(), problem.table.extras, warm_start]

    return not new.asked and _near(meant(old), meant(new))


def _near(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_near(old[name], new[name]) for name in old)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_near, old, new))
    if isinstance(old, float) and isinstance(new, float):
        return abs(old - new) < _STEP
    return bool(old == new)
