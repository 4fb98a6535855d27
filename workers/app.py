"""The Celery application, as publishers and workers share it."""

from typing import Any

from celery import Celery
from celery.loaders.app import AppLoader

from workers.address import BrokerAddress

QUEUE = "tripfold"
WORK_TASK = "tripfold.work"


class Loader(AppLoader):  # type: ignore[misc]
    """Never imports from the current folder, where a user's own `db` or `workers` may lie."""

    def import_from_cwd(self, module: str, imp: Any = None, package: str | None = None) -> Any:
        return (imp or self.import_module)(module, package=package)


def create_app(address: BrokerAddress) -> Any:
    """A Celery app that keeps no results, and sends only wake-up messages."""
    app = Celery("tripfold", loader=Loader, set_as_current=False, fixups=[])
    app.conf.update(
        # Celery lets CELERY_BROKER_URL override `broker_url`, and that may belong to another program.
        broker_read_url=address.url,
        broker_write_url=address.url,
        broker_url=address.url,
        broker_use_ssl=address.tls,
        broker_transport_options=address.transport_options(seconds=2),
        # A master that is demoted ends a wait with UNBLOCKED, which would otherwise end the worker.
        broker_channel_error_retry=True,
        broker_connection_retry_on_startup=True,
        task_default_queue=QUEUE,
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        task_publish_retry=False,
        # Messages are acknowledged on receipt: the lease in SQL is what brings lost work back.
        task_acks_late=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
        # Connections and OpenMP must not cross a fork.
        worker_pool_start_method="spawn",
        # A new slot loads the solvers, and compiles them if the cache is cold.
        worker_proc_alive_timeout=1800,
        worker_lost_wait=1,
    )
    return app
