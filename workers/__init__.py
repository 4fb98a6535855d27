"""The Celery workers: they claim tasks from the store and drive `tripfold.planning.engine.Engine`."""
