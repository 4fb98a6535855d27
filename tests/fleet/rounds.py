"""A job as the service runs it: every step in a new engine, and everything between steps as bytes."""

from tripfold.model import documents
from tripfold.planning.engine import Budget, Engine, Pace


def solved_from_checkpoints(problem, options):
    """The plan after `options.max_iterations` rounds, or when the job ends."""
    checkpoint = Engine(problem, options).dump(Engine(problem, options).start(Budget(200)))
    while True:
        engine = Engine(problem, options)
        state = engine.load(checkpoint, resume=True)
        if reason := engine.stop_reason(state, 0, 200):
            return engine.plan(state, reason, 0)
        parts = engine.split(state, Pace(options.parallel, 1, 7))
        results = [Engine(problem, options).run_part(_sent(part), Budget(200)) for part in parts]
        checkpoint = engine.dump(engine.merge(state, list(map(_sent, results))))


def _sent(arrays):
    return documents.unpack(documents.pack(arrays))
